use ds_network::{Format, Model, Network, Query};
use fastrand::Rng;

use crate::common::{BIF, HUGIN, UAI, XDSL, XMLBIF, read};

const ROUNDS: usize = 1500;
const SPLINTERS: &str = "( ) [ ] { } < > </ /> \" \\\" \\ ' , ; | = % # // /* */ :// <!-- --> <! &a; é \u{a0} \n \0 \
    0 1 2 -1 1e999 nan 4294967296 18446744073709551615 variable property table default node class";

/// Inserts, removes, copies and cuts, a few times.
fn mutated(text: &str, rng: &mut Rng) -> String {
    let splinters: Vec<_> = SPLINTERS.split(' ').collect();
    let mut text = text.to_owned();
    for _ in 0..rng.usize(1..4) {
        let start = text.floor_char_boundary(rng.usize(..=text.len()));
        let longest = if rng.bool() { 3 } else { 80 };
        let end = text.floor_char_boundary(start + rng.usize(..longest));
        let splinter = splinters[rng.usize(..splinters.len())];
        match rng.u8(..9) {
            0 | 1 => text.insert_str(start, splinter),
            2 | 3 => text.replace_range(start..end, splinter),
            4 | 5 => text.replace_range(start..end, ""),
            6 | 7 => {
                let copy = text[start..end].to_owned();
                text.insert_str(text.floor_char_boundary(rng.usize(..=text.len())), &copy);
            }
            _ => text.truncate(start),
        }
    }
    text
}

#[test]
fn no_damaged_network_makes_a_reader_panic_or_hang() {
    let odd =
        BIF.replace("a0", "(0, 1]").replace("b0", "\"5\\\" é\"").replace("n {", "n { property x;");
    for (text, format) in [
        (BIF, Format::Bif),
        (&odd, Format::Bif),
        (XMLBIF, Format::XmlBif),
        (HUGIN, Format::Hugin),
        (XDSL, Format::Xdsl),
        (UAI, Format::Uai),
    ] {
        let (mut rng, mut answered) = (Rng::with_seed(1), 0);
        for _ in 0..ROUNDS {
            let text = mutated(text, &mut rng);
            match Model::parse(&text, format)
                .and_then(|model| Network::new(model).query(&Query::all()))
            {
                Ok(inference) => {
                    // Whatever is accepted as a Bayesian network has a total of one.
                    assert!(format == Format::Uai || inference.log_k.abs() < 1e-9, "{text}");
                    answered += 1;
                }
                Err(error) => assert!(!error.to_string().contains('\0')),
            }
        }
        assert!(answered > 10, "{format}: {answered}");
    }
}

#[test]
fn no_damaged_evidence_makes_the_reader_panic_or_hang() {
    let (model, mut rng) = (read(UAI, Format::Uai), Rng::with_seed(1));
    for text in ["2 0 1 1 2", "1\n2 0 1 1 2\n", "2\n1 0 1\n2 0 0 1 1\n"] {
        for _ in 0..ROUNDS {
            let outcome = Network::new(model.clone())
                .add_evidence_text(&mutated(text, &mut rng), Format::Uai);
            assert!(outcome.err().is_none_or(|error| !error.to_string().contains('\0')));
        }
    }
}
