//! Includes, and the options of loading.

use ds_network::{Error, FaultTreeOptions, Format, Limits, Model};
use tempfile::TempDir;

use crate::common::*;

fn model(contents: &str) -> String {
    format!("<opsa-mef xmlns:xi='http://www.w3.org/2001/XInclude'>{contents}</opsa-mef>")
}

fn folder(files: &[(&str, String)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("data")).unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn load(folder: &TempDir, adjust: impl FnOnce(&mut FaultTreeOptions)) -> Result<Model, Error> {
    let mut options = FaultTreeOptions::default();
    adjust(&mut options);
    Model::load_fault_tree(folder.path().join("main.xml"), &options, &Limits::default())
}

#[test]
fn includes_of_every_kind_make_one_model_that_has_each_file_once() {
    let includes = "<include file='data/a.xml'/>
        <xi:include href='data/b%20b.xml' xpointer='xpointer(/opsa-mef/model-data/*)'/>
        <define-basic-event name='C'><xi:include href='half.xml'/></define-basic-event>";
    let folder = folder(&[
        ("main.xml", model(&(gate("T", &over("and", &["A", "B", "C", "D", "E"])) + includes))),
        ("data/a.xml", model(&(basic("A", 0.1) + "<include file='../d.xml'/>"))),
        (
            "data/b b.xml",
            model(&format!("<model-data>{}</model-data>{}", basic("B", 0.2), basic("A", 1.0))),
        ),
        ("half.xml", floats(&[0.5])),
        ("d.xml", model(&basic("D", 0.3))),
        (
            "e.xml",
            model(
                "<include file='d.xml'/><define-basic-event name='E'><include file='half.xml'/></define-basic-event>",
            ),
        ),
    ]);
    let further = ["e.xml", "d.xml"].map(|name| folder.path().join(name));
    let model = load(&folder, |options| options.include = further.into()).unwrap();
    assert_eq!(model.warnings(), []);
    assert_probability(&model, "T", 0.1 * 0.2 * 0.5 * 0.3 * 0.5);
}

#[test]
fn an_include_that_cannot_be_followed_is_a_mistake_at_its_place() {
    let cases = [
        ("<include file='loop.xml'/>", "the includes form a cycle"),
        ("<include file='lop.xml'/>", "did you mean `loop.xml`?"),
        ("<include file='data'/>", "not an ordinary file"),
        ("<xi:include href='file:///bad.xml'/>", "nothing is fetched"),
        ("<xi:include href='bad.xml' xpointer='element(/1/1)'/>", "is not supported"),
        ("<xi:include href='bad.xml' xpointer='xpointer(/other/*)'/>", "picks nothing"),
        ("<include file='bad.xml'/>", "bad.xml:2:30"),
    ];
    for (include, words) in cases {
        let folder = folder(&[
            ("main.xml", model(include)),
            ("loop.xml", model("<include file='data/../main.xml'/>")),
            ("bad.xml", tree(&basic("A", 2.0))),
        ]);
        assert_mistake(load(&folder, |_| {}), words);
    }
    assert_mistake(
        Model::parse(&model("<include file='a.xml'/>"), Format::OpenPsa),
        "given as text",
    );
}

#[test]
fn includes_that_double_at_each_step_meet_a_limit() {
    let folder = folder(&[("main.xml", model(&gate("T", "<include file='0.xml'/>")))]);
    for step in 0..30 {
        let twice = format!("<include file='{}.xml'/>", step + 1).repeat(2);
        std::fs::write(folder.path().join(format!("{step}.xml")), format!("<or>{twice}</or>"))
            .unwrap();
    }
    std::fs::write(folder.path().join("30.xml"), "<constant value='true'/>").unwrap();
    assert_mistake(load(&folder, |_| {}), "more includes than the limit");
}

#[test]
fn widening_makes_ranges_of_basic_events_and_leaves_house_events() {
    let on = "<define-house-event name='On'><constant value='true'/></define-house-event>";
    let contents =
        basic("A", 0.125) + &basic("B", 0.75) + on + &gate("T", &over("and", &["A", "B", "On"]));
    let folder = folder(&[("main.xml", tree(&contents))]);
    let model = load(&folder, |options| options.widen = 2.0).unwrap();
    for model in [converted(&model, Format::Toml), model] {
        assert_eq!(range(&model, "T"), [0.0625 * 0.375, 0.25]);
    }
    for wrong in [0.5, f64::NAN, f64::INFINITY] {
        assert!(
            mistakes(load(&folder, |options| options.widen = wrong))[0].message.contains("widened")
        );
    }
    assert!(
        mistakes(load(&folder, |options| options.mission_time = -1.0))[0]
            .message
            .contains("mission")
    );
}
