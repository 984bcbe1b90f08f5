use std::io::Write;

use ds_network::{Format, Limits, Model, convert};
use flate2::{Compression, write::GzEncoder};

use crate::common::{BIF, C0, HUGIN, XDSL, XMLBIF, assert_belief, read};

#[test]
fn every_format_is_loaded_doubted_and_converted_alike() {
    let (folder, limits) = (tempfile::tempdir().unwrap(), Limits::default());
    for (name, text) in [
        ("n.bif", BIF),
        ("n.xmlbif", XMLBIF),
        ("n.BIFXML", XMLBIF),
        ("n.xml", XMLBIF),
        ("n.xml.gz", XMLBIF),
        ("inside.bif", XMLBIF),
        ("n.net", HUGIN),
        ("n.xdsl", XDSL),
        ("genie.xml", XDSL),
    ] {
        let mut bytes = text.replace('\n', "\r\n").into_bytes();
        if name.ends_with(".gz") {
            let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
            packed.write_all(&bytes).unwrap();
            bytes = packed.finish().unwrap();
        }
        let path = folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        let model = Model::load(&path).unwrap();
        assert_eq!((model.name(), model.warnings()), (Some("n"), &[][..]));
        assert_belief(model.clone(), "C == c0", C0);
        assert_belief(model.with_doubt(0.1, &limits).unwrap(), "A == a0", 0.3 * 0.9);
        let toml = convert(&path, Format::Toml, &limits).unwrap();
        assert_belief(read(&toml, Format::Toml), "C == c0", C0);
    }
}

#[test]
fn the_root_element_tells_what_xml_holds() {
    let xml: Format = "xml".parse().unwrap();
    assert_eq!(xml.for_text(XMLBIF), Format::XmlBif);
    assert_eq!(xml.for_text(XDSL), Format::Xdsl);
    assert_eq!(xml.for_text("<!-- <BIF> --><!DOCTYPE a [<!ENTITY b '><BIF>'>]><opsa-mef/>"), xml);
    assert_eq!(Format::Bif.for_text(BIF), Format::Bif);
    assert_belief(read(XMLBIF, xml), "C == c0", C0);
}
