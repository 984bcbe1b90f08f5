//! Readers: what they accept, what they say about mistakes, and that nothing makes them panic.

use std::io::Write;

use ds_network::{Error, Format, Limits, Model, Network, Query, Resource, convert};
use fastrand::Rng;

const CAPTAIN: &str = include_str!("../../../fixtures/captain.toml");
const SENSORS: &str = include_str!("../../../fixtures/sensor-fusion.toml");
const SPRINKLER: &str = include_str!("../../../fixtures/sprinkler.bif");
const UAI: &str = "MARKOV\n3\n2 3 2\n2\n2 1 0\n1 0\n\n6\n1 2 3 4 5 6\n2\n1e300 3e300\n";
const HEAD: &str = "[variables]\nPump = [\"ok\", \"worn\"]\nLeak = \"bool\"\nN = { from = 0, to = 3 }\n[[belief]]\n";

/// Each mistake as `line:column message; help`.
fn mistakes(text: &str, format: Format) -> Vec<String> {
    let Err(Error::Input(all)) = Model::parse(text, format) else { panic!("no mistake in {text}") };
    let placed = |d: &ds_network::Diagnostic| {
        d.place.as_ref().map(|at| {
            format!("{}:{} {}; {}", at.line, at.column, d.message, d.help.as_deref().unwrap_or(""))
        })
    };
    all.iter().map(|diagnostic| placed(diagnostic).unwrap()).collect()
}

#[track_caller]
fn check(text: &str, format: Format, place: &str, words: &str) {
    let all = mistakes(text, format);
    assert!(
        all.len() == 1 && all[0].starts_with(&format!("{place} ")) && all[0].contains(words),
        "{all:?}"
    );
}

fn everything(model: Model) -> String {
    format!("{:?}", Network::new(model).query(&Query::all()).unwrap().marginals)
}

#[test]
fn a_mistake_in_a_belief_has_its_place_and_its_fix() {
    let belief =
        |text: &str, place, words| check(&format!("{HEAD}{text}"), Format::Toml, place, words);
    belief("on = [\"Pmup\"]\nfocal = []", "6:7", "did you mean `Pump`");
    belief(
        "on = [\"Pump\"]\nfocal = [{ set = [\"wron\"], mass = 1 }]",
        "7:19",
        "did you mean `worn`",
    );
    belief("focla = []", "6:1", "did you mean `focal`");
    belief("focal = [{ set = [\"ok\"], mass = 1 }]", "6:18", "needs `on`");
    belief("focal = [{ where = \"Leak\", mass = -1 }]", "6:35", "not negative");
    belief("focal = [{ where = \"Leak\", mass = nan }]", "6:35", "finite");
    belief("focal = [{ where = \"Leak\", mass = \"1/0\" }]", "6:35", "divides by zero");
    belief(
        "focal = [{ where = \"Leak\", mass = 0.6 }, { where = \"N > 1\", mass = 0.5 }]",
        "6:9",
        "add up to 1.1",
    );
    belief("focal = [{ where = \"N > 3\", mass = 1 }]", "6:10", "empty");
    belief(
        "on = [\"Pump\", \"Leak\"]\nfocal = [{ set = [[\"ok\"]], mass = 1 }]",
        "7:19",
        "2 states",
    );
    belief("on = [\"Leak\"]\nprobability = [0.3, 0.1]", "7:15", "above the upper");
    belief("focal = []\nreliability = 90", "7:15", "0.9 for 90%");
}

#[test]
fn a_mistake_in_a_formula_is_placed_within_it() {
    let formula = |text: &str, offset: usize, words| {
        check(
            &format!("{HEAD}given = \"{text}\"\nfocal = []"),
            Format::Toml,
            &format!("6:{}", 10 + offset),
            words,
        );
    };
    formula("Leak && N > 1", 5, "write `and`");
    formula("Pump = ok", 5, "write `==`");
    formula("Leak or Pump == okk", 16, "did you mean `ok`");
    formula("Pump < 2", 0, "not integers");
    formula("Pump == N", 0, "no state in common");
    formula("N + 1", 0, "is a number");
    formula("0 < N < 2", 6, "cannot be chained");
    formula("(Leak", 5, "expected `)`");
    formula("atlest(1, Leak)", 0, "did you mean `atleast`");
    formula("N * 4611686018427387904 > 0", 0, "overflow");
    formula(&"(".repeat(100_000), 256, "nested deeper");
}

#[test]
fn every_mistake_is_found_at_once_and_none_follows_from_another() {
    let json = "{\"variables\": {\"A\": \"boolean\", \"B\": [1, \"1\"]},\n \"belief\": [{\"on\": [\"A\"], \"focal\": []},\n  {\"on\": [\"C\"], \"focal\": [], \"nmae\": 1}]}";
    let places: Vec<String> = mistakes(json, Format::Json)
        .iter()
        .map(|text| text.split(' ').next().unwrap().to_owned())
        .collect();
    assert_eq!(places, ["1:21", "1:41", "3:11", "3:30"]);
    check("format = 2\nnovelty = 1", Format::Toml, "1:10", "upgrade");
    check("[variables]\nX = { from = 0, to = 99999999999 }", Format::Toml, "2:5", "past the limit");
}

#[test]
fn formulas_of_any_length_and_the_deepest_nesting_are_read() {
    for formula in [
        vec!["Leak"; 20_000].join(" or "),
        format!("{}Leak{}", "(N > 0 and ".repeat(120), ")".repeat(120)),
        "not ".repeat(250) + "Leak",
    ] {
        let mut network = Network::new(
            Model::parse(
                &format!("{HEAD}focal = [{{ where = \"Leak and N == 2\", mass = 0.5 }}]"),
                Format::Toml,
            )
            .unwrap(),
        );
        assert_eq!(network.ask(&formula).unwrap().bel, 0.5);
    }
}

#[test]
fn names_may_clash_have_spaces_and_be_in_any_script() {
    let text = "[variables]\n\"flow rate\" = [\"a|b\", \"x=1\", \"ok\"]\nok = \"bool\"\n\"cafe\u{301}\" = [\"नमस्ते\", \"no\"]";
    let model = Model::parse(text, Format::Toml).unwrap();
    assert_eq!(model.parse_observation("flow rate=a|b").unwrap().1, ["a|b"]);
    assert_eq!(model.parse_observation("flow rate=x=1|ok").unwrap().1, ["x=1", "ok"]);
    let mut network = Network::new(model);
    network.observe("flow rate", ["ok"]).unwrap();
    network.observe("caf\u{e9}", ["नमस्ते"]).unwrap();
    assert_eq!(
        network
            .ask("`flow rate` == 'ok' and cafe\u{301} == नमस्ते and `flow rate` in {ok}")
            .unwrap()
            .bel,
        1.0
    );
}

#[test]
fn a_bif_table_is_never_completed_by_guessing() {
    let sprinkler = SPRINKLER.replace("\r\n", "\n");
    let edited = |from: &str, to: &str, place, words| {
        check(&sprinkler.replace(from, to), Format::Bif, place, words)
    };
    edited("  (no, on) 0.9, 0.1;\n", "", "20:1", "no row for (no, on)");
    edited("(no) 0.5, 0.5", "(no) 0.5, 0.4", "18:3", "sums to 0.9");
    edited("(no) 0.5, 0.5", "(no) 0.5", "18:3", "expected 2 entries");
    edited("(no) 0.5", "(yes) 0.5", "18:3", "twice");
    edited("[ 2 ] { on", "[ 3 ] { on", "8:19", "2 are listed");
    edited("( Rain ) {\n  table", "( Rain | Lawn ) {\n  default", "13:1", "cycle");
    check(&sprinkler[..sprinkler.len() - 8], Format::Bif, "24:16", "ends before");
}

#[test]
fn bif_dialects_say_the_same() {
    let clean = everything(Model::parse(SPRINKLER, Format::Bif).unwrap());
    let rows = "(yes) 0.1, 0.9;\n  (no) 0.5, 0.5;";
    for (from, to) in [
        (rows, "table 0.1 0.5 0.9 0.5 ;"),
        (rows, "default 0.5 0.5; /* the rest */ (yes) 0.1 0.9;"),
        ("( Lawn | Rain, Sprinkler )", "(\"Lawn\" \"Rain\" \"Sprinkler\")"),
        ("variable Lawn {", "variable Lawn {\n property a = \"x;}\"\n property b = (1, 2);"),
    ] {
        assert_eq!(
            everything(Model::parse(&SPRINKLER.replace(from, to), Format::Bif).unwrap()),
            clean
        );
    }
    let odd =
        Model::parse(&SPRINKLER.replace("wet", ">=7.5").replace("dry", "Asy/Patch"), Format::Bif)
            .unwrap();
    assert_eq!(odd.parse_observation("Lawn=>=7.5|Asy/Patch").unwrap().1, [">=7.5", "Asy/Patch"]);
}

#[test]
fn uai_tables_stand_as_they_are_and_sizes_are_checked_first() {
    let folder = tempfile::tempdir().unwrap();
    let mut network = Network::new(Model::parse(UAI, Format::Uai).unwrap());
    // X0 varies fastest in the first table, and X2 is in none.
    let inference = network.query(&Query::all()).unwrap();
    assert!(
        (inference.log_k - (2.0 * (9e300_f64 + 36e300)).ln()).abs() < 1e-12
            && inference.conflict.is_none()
    );
    for evid in ["1 1 2", "1\n1 1 2\n"] {
        std::fs::write(folder.path().join("a.evid"), evid).unwrap();
        network.add_evidence(folder.path().join("a.evid")).unwrap();
        assert!((network.ask("X0 == 0").unwrap().bel - 5.0 / 23.0).abs() < 1e-15);
    }
    check("MARKOV 99999999999 2", Format::Uai, "1:8", "ends too soon");
    check(&UAI.replace("\n6\n", "\n5\n"), Format::Uai, "8:1", "needs 6");
    check(&UAI.replace("3e300", "1e-999"), Format::Uai, "11:7", "table entry");
}

#[test]
fn a_file_gives_the_same_however_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let text = CAPTAIN.replace("foul", "déchaîné");
    let utf16: Vec<u8> = format!("\u{feff}{}", text.replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(&utf16).unwrap();
    let files = [
        ("a.TOML", utf16),
        ("b.toml", encoding_rs::WINDOWS_1252.encode(&text).0.into()),
        ("c.toml", text.replace('é', "e\u{301}").replace('\n', "\r").into()),
        ("d.Toml.GZ", packed.finish().unwrap()),
    ];
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        assert_eq!(
            everything(Model::load(folder.path().join(name)).unwrap()),
            everything(Model::parse(&text, Format::Toml).unwrap())
        );
    }
    let mut tight = Limits::default();
    tight.memory = 1000;
    let refused = Model::load_within(folder.path().join("d.Toml.GZ"), &tight);
    assert!(
        matches!(refused, Err(Error::Limit(refusal)) if refusal.resource == Resource::Memory && refusal.message.contains("unpacked"))
    );
}

#[test]
fn conversions_and_saved_evidence_lose_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).map(|()| folder.path().join(name)).unwrap()
    };
    for text in [CAPTAIN, SENSORS] {
        let json = convert(path("a.toml", text), Format::Json, &Limits::default()).unwrap();
        let toml = convert(path("a.json", &json), Format::Toml, &Limits::default()).unwrap();
        let results = [(text, Format::Toml), (&json, Format::Json), (&toml, Format::Toml)]
            .map(|(text, format)| everything(Model::parse(text, format).unwrap()));
        assert!(results[0] == results[1] && results[1] == results[2]);
    }

    let model = Model::parse(CAPTAIN, Format::Toml).unwrap();
    let (mut edited, mut reloaded) = (Network::new(model.clone()), Network::new(model));
    edited.add_evidence(path("e.toml", "[[belief]]\nname = \"loading\"\non = [\"Loading\"]\nprobability = 0.25\n[[belief]]\nevent = \"Repairs\"\nprobability = [0.5, 1]")).unwrap();
    edited.remove("forecast").and_then(|()| edited.observe("Sail", [1, 2])).unwrap();
    reloaded.add_evidence(path("saved.toml", &edited.evidence_file())).unwrap();
    assert!((reloaded.ask("Loading").unwrap().pl - 0.25).abs() < 1e-15);
    assert!(
        (edited.ask("Arrival < 3").unwrap().bel - reloaded.ask("Arrival < 3").unwrap().bel).abs()
            < 1e-15
    );
    assert!(reloaded.retract("Sail").unwrap());
}

#[test]
fn no_mutation_of_a_valid_file_or_formula_panics() {
    let pieces = [
        "0",
        "-1",
        "99999999999999999999",
        "1e999",
        "\"",
        "'",
        "`",
        "(",
        ")",
        "{",
        "}",
        "[",
        "]",
        ",",
        ";",
        "\n",
        " ",
        "é",
        "not ",
        "-",
        "\u{0}",
        "|",
    ];
    let mut rng = Rng::with_seed(1);
    let mut mutated = |text: &str| {
        let mut text = text.to_owned();
        for _ in 0..rng.usize(1..3) {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            let end = text.floor_char_boundary(start + [0, 1, 3, 40][rng.usize(..4)]);
            text.replace_range(
                start..end,
                if rng.bool() { pieces[rng.usize(..pieces.len())] } else { "" },
            );
        }
        text
    };
    let json = r#"{"variables":{"A":"bool","N":{"from":0,"to":3}},"belief":[{"on":["A","N"],"focal":[{"set":[[true,1]],"mass":"1/3"},{"where":"N>A","mass":0.1}]}]}"#;
    let (mut captain, mut answered) =
        (Network::new(Model::parse(CAPTAIN, Format::Toml).unwrap()), 0);
    for _ in 0..1200 {
        let files = [
            (CAPTAIN, Format::Toml),
            (SENSORS, Format::Toml),
            (json, Format::Json),
            (SPRINKLER, Format::Bif),
            (UAI, Format::Uai),
        ];
        let results = files.map(|(text, format)| {
            Model::parse(&mutated(text), format)
                .and_then(|model| Network::new(model).query(&Query::all()))
        });
        let formula = mutated(
            "atleast(2, Loading, Forecast in {foul}, abs(Sail - 2) * 3 <= max(Arrival, 1)) -> Weather == 'fair'",
        );
        for result in results.into_iter().chain([captain.query(&Query::new().ask(&formula))]) {
            match result {
                Ok(inference) => answered += usize::from(inference.log_k.is_finite()),
                Err(error) => assert!(!error.to_string().contains('\0')),
            }
        }
    }
    assert!(answered > 500);
}

#[test]
fn a_long_json_file_is_read_whole_and_its_mistakes_are_placed() {
    let belief = r#"{"on": ["A"], "focal": [{"set": [true], "mass": 0.001}]}"#;
    let file = |last: &str| {
        format!(
            "{{\"variables\": {{\"A\": \"bool\"}}, \"belief\": [\n{}{last}]}}",
            format!("{belief},\n").repeat(699)
        )
    };
    let answer = Network::new(Model::parse(&file(belief), Format::Json).unwrap()).ask("A").unwrap();
    assert!((answer.bel - (1.0 - 0.999_f64.powi(700))).abs() < 1e-12);
    check(&file(&belief.replace("true", "1")), Format::Json, "701:34", "no state `1`");
}
