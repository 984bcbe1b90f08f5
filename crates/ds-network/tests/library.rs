//! The library as a program meets it: conversions, text and serde forms, options and warnings.

use ds_network::ds_core::{ConfigSet, Frame};
use ds_network::{
    Belief, Error, Format, MassFunction, Model, ModelBuilder, Network, Query, Resource, Rule,
    Schedule, WarningKind,
};
use serde_json::{json, to_value};

fn variables() -> ModelBuilder {
    Model::builder().named("Room").variable("Pump", ["ok", "worn", "failed"]).boolean("Alarm")
}

fn room() -> Network {
    let inspection = Belief::on(["Pump"]).set(["ok"], 0.5);
    let alarm = Belief::new().formula("Alarm -> Pump == failed", 0.75);
    Network::new(variables().belief(inspection).belief(alarm).build().unwrap())
}

fn joint(network: &mut Network) -> ds_network::Marginal {
    network.query(&Query::new().marginal(["Alarm", "Pump"])).unwrap().marginals.remove(0)
}

#[test]
fn a_marginal_is_a_mass_function_in_its_own_order() {
    let mass: MassFunction = joint(&mut room()).to_mass_function().unwrap();
    // The alarm is silent and the pump is ok: both beliefs are right.
    assert_eq!(mass.mass(&ConfigSet::new(mass.frame(), [3]).unwrap()), Ok(0.375));
    assert_eq!(mass.mass(&ConfigSet::new(mass.frame(), [0, 3]).unwrap()), Ok(0.125));
    assert_eq!(mass.focal_count(), 4);

    let sprinkler = Model::parse(include_str!("../../../fixtures/sprinkler.bif"), Format::Bif);
    let rain =
        Network::new(sprinkler.unwrap()).marginal("Rain").unwrap().to_mass_function().unwrap();
    let yes = ConfigSet::new(&Frame::single(2).unwrap(), [0]).unwrap();
    assert!(rain.is_bayesian() && (rain.bel(&yes).unwrap() - 0.3).abs() < 1e-15);
}

#[test]
fn a_belief_from_a_marginal_gives_that_marginal_again() {
    let mut network = room();
    for marginal in [joint(&mut network), network.marginal("Pump").unwrap()] {
        let mut other = Network::new(variables().belief(Belief::from(&marginal)).build().unwrap());
        let query = Query::new().marginal(marginal.variables());
        assert_eq!(other.query(&query).unwrap().marginals, [marginal]);
    }
    assert_ne!(joint(&mut network), joint(&mut Network::new(variables().build().unwrap())));
}

#[test]
fn a_model_is_written_with_its_edits_and_names() {
    let mut network = room();
    network.remove("belief-1").unwrap();
    network.set(Belief::on(["Pump"]).named("observe:Alarm").set(["worn"], 0.25)).unwrap();
    network.observe("Alarm", [true]).unwrap();
    for format in [Format::Toml, Format::Json] {
        let text = network.model().to_text(format).unwrap();
        assert!(text.contains("Alarm -> Pump == failed"), "{text}");
        let model = Model::parse(&text, format).unwrap();
        assert_eq!((model.name(), model.to_text(format).unwrap()), (Some("Room"), text));
        let names: Vec<&str> = model.beliefs().map(|(name, _)| name).collect();
        assert_eq!(names, ["belief-2", "observe:Alarm", "observe:Alarm'"]);
        let failed = Network::new(model).ask("Pump == failed").unwrap();
        assert!((failed.bel - 0.75 * 0.75 / (1.0 - 0.75 * 0.25)).abs() < 1e-15);
    }
    let tables = Model::parse("MARKOV 1 2 0", Format::Uai).unwrap();
    let forgetful = network.model().clone().without_text();
    for (model, format) in
        [(&tables, Format::Toml), (&forgetful, Format::Toml), (network.model(), Format::Bif)]
    {
        assert!(matches!(model.to_text(format), Err(Error::Input(_))));
    }
}

#[test]
fn evidence_and_beliefs_are_read_from_text() {
    let forms = [
        r#"{"on": ["Alarm"], "probability": [0.25, 0.5]}"#,
        r#"{ on = ["Alarm"], probability = [0.25, 0.5] }"#,
        "on = ['Alarm']\nprobability = [0.25, 0.5]",
    ];
    let built = Belief::on(["Alarm"]).probability(0.25, 0.5);
    forms.iter().for_each(|text| assert_eq!(text.parse(), Ok(built.clone())));
    assert_eq!(to_value(&built).unwrap(), json!({"on": ["Alarm"], "probability": [0.25, 0.5]}));
    assert!("on = ['Alarm']".parse::<Belief>().is_err() && "{ on = ".parse::<Belief>().is_err());

    let mut network = Network::new(variables().build().unwrap());
    network.add_evidence_text(&format!("{{\"belief\": [{}]}}", forms[0]), Format::Json).unwrap();
    network.add_evidence_text("observe = { Pump = ['ok', 'worn'] }", Format::Toml).unwrap();
    network.add_evidence_text("1 0 1", Format::Uai).unwrap();
    assert_eq!(network.ask("Alarm and Pump == worn").unwrap().bel, 0.25);
}

#[test]
fn results_serialize_with_the_fields_of_the_command() {
    let mut network = room();
    let inference =
        to_value(network.query(&Query::new().marginal(["Alarm"]).ask("Alarm")).unwrap()).unwrap();
    let state = json!({"state": "false", "bel": 0.375, "pl": 1.0, "betp": 0.6875});
    assert_eq!(inference["marginals"][0]["states"][1], state);
    assert_eq!(inference["marginals"][0]["focal"][0], json!({"set": ["false"], "mass": 0.375}));
    assert_eq!(
        inference["answers"],
        json!([{"formula": "Alarm", "bel": 0.0, "pl": 0.625, "betp": 0.3125}])
    );
    assert_eq!(
        to_value(joint(&mut network)).unwrap()["states"][3]["state"],
        json!(["false", "ok"])
    );

    let explanation = to_value(network.explain("Alarm").unwrap()).unwrap();
    assert_eq!(
        (&explanation["pl"], &explanation["without"][0]["name"]),
        (&json!(0.625), &json!("belief-1"))
    );
    assert_eq!(
        to_value(network.best().unwrap()).unwrap()["configuration"],
        json!({"Pump": "ok", "Alarm": "false"})
    );
    assert_eq!(
        to_value(network.combine(Rule::Yager).unwrap()).unwrap()["variables"],
        json!(["Pump", "Alarm"])
    );
    assert_eq!(to_value(network.structure().unwrap()).unwrap()["bayesian"], json!(false));
}

#[test]
fn names_and_results_have_a_text_form() {
    for format in [Format::Toml, Format::Json, Format::Bif, Format::Uai] {
        assert_eq!(format.to_string().to_uppercase().parse(), Ok(format));
    }
    assert!("tmol".parse::<Format>().unwrap_err().to_string().contains("did you mean `toml`"));
    assert_eq!("straightforward".parse(), Ok(Schedule::Straightforward));
    assert!("fast".parse::<Schedule>().is_err());
    assert_eq!(room().ask("Alarm").unwrap().to_string(), "Alarm: bel 0, pl 0.625");
    let lines = format!("{:.3}", room().marginal("Alarm").unwrap());
    assert_eq!(lines, "Alarm=true: bel 0.000, pl 0.625\nAlarm=false: bel 0.375, pl 1.000");
}

#[test]
fn options_change_on_a_live_network() {
    let mut network = room();
    network.observe("Alarm", [true]).unwrap();
    let (exact, mut options) = (network.ask("Pump == ok").unwrap(), network.options().clone());
    options.limits.focal = 1;
    network.set_options(options.clone());
    assert!(
        matches!(network.ask("Pump == ok"), Err(Error::Limit(refusal)) if refusal.resource == Resource::Focal)
    );
    options.approximate = 1.try_into().ok();
    network.set_options(options);
    let bounded = network.ask("Pump == ok").unwrap();
    let [low, high] = bounded.bounds.unwrap().bel;
    assert!(low < exact.bel && exact.bel < high);
    assert_eq!(to_value(&bounded).unwrap()["bel_bounds"], json!([low, high]));
    assert!(bounded.to_string().contains(" to "));
}

#[test]
fn a_number_that_reads_as_zero_is_a_warning_with_a_place() {
    let text = |number| {
        format!(
            r#"{{"name": "\"1e-400", "variables": {{"A": "bool"}},
            "belief": [{{"on": ["A"], "probability": [0.0, {number}]}}]}}"#
        )
    };
    assert_eq!(Model::parse(&text("0e-400"), Format::Json).unwrap().warnings(), []);
    let mut network = Network::new(Model::parse(&text("0.1E-399"), Format::Json).unwrap());
    let [warning] = &network.take_warnings()[..] else { panic!("not one warning") };
    let place = warning.diagnostic.place.as_ref().unwrap();
    assert_eq!((warning.kind, place.line, place.column), (WarningKind::Underflow, 2, 59));
    assert_eq!(network.take_warnings(), []);
    assert!(Model::parse(&text("\"1e-200/1e200\""), Format::Json).is_err());
}

#[test]
fn a_network_can_be_sent_shared_and_caught_unwinding() {
    fn is_well_behaved<
        T: Send + Sync + Clone + std::panic::UnwindSafe + std::panic::RefUnwindSafe,
    >(
        value: T,
    ) -> T {
        value
    }
    let mut network = is_well_behaved(room());
    let answer = std::thread::spawn(move || network.ask("Pump == ok").unwrap()).join().unwrap();
    assert_eq!(answer.bel, 0.5);
}
