//! The numbers, and the columns that they come in.

use ds_network::Rule;
use serde_json::json;

use crate::common::{Scratch, assert_near};
use crate::fuse;
use crate::oracle::{Masses, combine, degrees};

/// A shuffled table of cases with one to four sources, and each case's sources once discounted.
fn random_table() -> (String, Vec<Vec<Masses>>) {
    let mut random = fastrand::Rng::with_seed(7);
    let (mut rows, mut cases) = (Vec::new(), vec![Vec::new(); 40]);
    for (case, sources) in cases.iter_mut().enumerate() {
        for _ in 0..=case % 4 {
            let mut masses: Masses =
                std::array::from_fn(|_| f64::from(random.u8(..3)) * random.f64() / 16.0);
            let reliability = [1.0, random.f64()][random.usize(..2)];
            rows.push(format!(
                "{case},{reliability},{}\n",
                masses.map(|mass| mass.to_string()).join(",")
            ));
            masses = masses.map(|mass| mass * reliability);
            masses[7] += 1.0 - masses.iter().sum::<f64>();
            sources.push(masses);
        }
    }
    random.shuffle(&mut rows);
    (format!("n,reliability,∅,a,b,a|b,c,a|c,b|c,*\n{}", rows.concat()), cases)
}

#[test]
fn every_rule_agrees_with_its_definition() {
    let (table, cases) = random_table();
    for rule in Rule::ALL {
        let lines = fuse(&table, &format!("--by n --rule {rule}")).succeeds().json_lines();
        assert_eq!(lines.len(), cases.len());
        for line in lines {
            let sources = &cases[line["n"].as_str().unwrap().parse::<usize>().unwrap()];
            let expected = combine(&rule.to_string(), sources);
            assert_near(&line["conflict"], combine("conjunctive", sources)[0]);
            for (state, name) in ["a", "b", "c"].into_iter().enumerate() {
                for (key, value) in ["bel", "pl", "betp"].into_iter().zip(degrees(&expected, state))
                {
                    assert_near(&line[format!("{key}({name})")], value);
                }
            }
        }
    }
}

/// Columns without mass change no result, but these are too many for a plan.
#[test]
fn every_rule_agrees_with_its_definition_where_nothing_can_be_planned() {
    let extra: Vec<String> = (0..40).map(|state| format!("x{state}")).collect();
    let all_but = |left_out: &String| {
        extra.iter().filter(|&state| state != left_out).cloned().collect::<Vec<_>>().join("|")
    };
    let (header, zeros) = (extra.iter().map(all_but).collect::<Vec<_>>().join(","), ",".repeat(40));
    let rows = ["0.5,0.2,0", "0.1,0.6,0.1", "0.3,0.3,0.3", "0,0.4,0.2", "0.25,0,0.5"];
    let table = format!("a,b,a|b,{header}\n{}", rows.map(|row| format!("{row}{zeros}\n")).concat());
    let source = |row: &str| {
        let given: Vec<f64> = row.split(',').map(|mass| mass.parse().unwrap()).collect();
        [0.0, given[0], given[1], given[2], 0.0, 0.0, 0.0, 1.0 - given.iter().sum::<f64>()]
    };
    // Deng's distances depend on the size of the frame.
    for rule in Rule::ALL.iter().filter(|&&rule| rule != Rule::Deng) {
        let line = fuse(&table, &format!("--rule {rule}")).succeeds().json();
        let [bel, pl, _] = degrees(&combine(&rule.to_string(), &rows.map(source)), 0);
        assert_near(&line["bel(a)"], bel);
        assert_near(&line["pl(a)"], pl);
        assert_near(&line["conflict"], combine("conjunctive", &rows.map(source))[0]);
    }
}

#[test]
fn thousands_of_sources_leave_a_pignistic_probability() {
    // Pairs cancel out, so the last row decides: 0.75 to 0.25.
    let table = format!("a,b\n{}0.75,0.25\n", "0.9,0.1\n0.1,0.9\n".repeat(1000));
    for (rule, bel) in [("dempster", 0.75), ("conjunctive", 0.0)] {
        let line = fuse(&table, &format!("--rule {rule}")).succeeds().json();
        assert_near(&line["betp(a)"], 0.75);
        assert_near(&line["bel(a)"], bel);
        assert_eq!((&line["decision"], &line["conflict"]), (&json!("a"), &json!(1.0)));
    }
}

#[test]
fn cases_come_in_order_of_first_appearance_with_the_labels_that_their_rows_share() {
    let table = "id,source,note,a,b\nz,one,=1+1,0.5,\ny,one,\"x,y\",0.25,0.25\nz,two,=1+1,,0.5\n";
    let ran = Scratch::new()
        .feed("fuse - --by id --label note --states c --format csv", table)
        .succeeds();
    let lines: Vec<&str> = ran.out.lines().collect();
    let degrees = "bel(a),pl(a),betp(a),bel(b),pl(b),betp(b),bel(c),pl(c),betp(c)";
    assert_eq!(lines[0], format!("id,source,note,{degrees},decision,conflict,error"));
    assert!(
        lines[1].starts_with("z,,'=1+1,0.333") && lines[1].ends_with(",a|b,0.25,"),
        "{}",
        lines[1]
    );
    assert!(lines[2].starts_with("y,one,\"x,y\",0.25,0.75,") && lines.len() == 3);
}

#[test]
fn a_label_gives_way_to_a_result_in_json() {
    let line = fuse("decision,{a},{b}\nmine,0.5,0.25\n", "").succeeds().json();
    assert_eq!((&line["decision_2"], &line["decision"]), (&json!("mine"), &json!("a")));
}

#[test]
fn columns_of_one_set_add_up_and_counts_can_be_normalized() {
    let line = fuse("a,a|b,b|a,Θ\n4,1,2,1\n0,0,0,0\n", "--normalize").succeeds().json();
    assert_near(&line["bel(a)"], 0.5);
    assert_near(&line["pl(b)"], 0.5);
}

#[test]
fn rescaled_rows_get_one_warning_in_all() {
    let ran = fuse("n,a,b\n1,0.5,0.500001\n2,0.5,0.51\n1,0.5001,0.5\n", "--by n");
    assert_eq!((ran.status, ran.err.lines().count()), (0, 1));
    assert!(ran.err.contains("rescaled 2 rows") && ran.err.contains("t.csv, line 3"));
    assert_near(&ran.json_lines()[1]["pl(a)"], 0.5 / 1.01);
}

#[test]
fn the_table_for_people_is_cut_and_shows_no_control_characters() {
    let rows: String = (0..25).map(|case| format!("\x1b[2J{case},0.5,0.25\n")).collect();
    let scratch = Scratch::new();
    let cut =
        scratch.write("t.csv", format!("n,a,b\n{rows}")).run("fuse t.csv --by n").succeeds().out;
    assert!(cut.contains("5 more cases") && !cut.contains('\x1b'));
    assert_eq!(scratch.run("fuse t.csv --by n --full").out.matches("Decision: a").count(), 25);
}
