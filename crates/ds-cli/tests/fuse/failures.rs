//! Cases that fail while the others go on.

use serde_json::json;

use crate::common::assert_near;
use crate::fuse;

#[test]
fn a_wrong_row_fails_its_own_case_and_names_its_line() {
    for (row, flags, words) in [
        ("1,x,0", "", "`x` in `a` is not a mass"),
        ("1,NaN,0", "", "`NaN` in `a` is not a mass"),
        ("1,inf,0", "", "not a mass"),
        ("1,1/0,0", "", "not a mass"),
        ("1,1e-400,0", "", "not a mass"),
        ("1,0,-0.1", "", "`-0.1` in `b` is negative"),
        (
            "1,0.5,0.5101",
            "",
            "add up to 1.0101, which is more than 1; for counts or scores, use --normalize",
        ),
        ("1,1e308,1e308", "--normalize", "too large"),
        ("1,\"1,500\",2", "--normalize", "decimals or thousands"),
        ("90,0,0", "", "`90` in `reliability` is not from 0 to 1"),
        ("1,0,5,0,2", "", "6 cells and the header has 4"),
        ("1,0.5", "", "3 cells and the header has 4"),
        ("1,0.5,0.5", "--rule cautious", "needs mass on the whole frame"),
    ] {
        let table = format!("n,reliability,a,b\nbad,1,0,0\ngood,0.5,0.75,0.25\nbad,{row}\n");
        let ran = fuse(table, &format!("--by n {flags}"));
        ran.fails(2, "1 of 2 cases failed; the first is in t.csv, line 4: ");
        let [bad, good] = &ran.json_lines()[..] else { panic!("{}", ran.out) };
        assert!(bad["error"].as_str().unwrap().contains(words), "{bad}");
        assert!(["bel(a)", "decision", "conflict"].iter().all(|key| bad[key].is_null()));
        assert_near(&good["bel(a)"], 0.375);
        assert!(good["error"].is_null());
    }
}

#[test]
fn total_conflict_fails_a_case_only_under_a_rule_that_normalizes() {
    let table = "n,a,b\n1,1,0\n2,2,0\n1,0,1\n";
    fuse(table, "--by n")
        .fails(3, "2 of 2 cases failed; the first is in t.csv, line 2: total conflict");
    let first = |rule: &str| {
        fuse(table, &format!("--by n --normalize --rule {rule}")).succeeds().json_lines().remove(0)
    };
    let (yager, conjunctive) = (first("yager"), first("conjunctive"));
    assert_eq!((&yager["decision"], &yager["conflict"]), (&json!("a|b"), &json!(1.0)));
    assert_eq!((&conjunctive["decision"], &conjunctive["pl(a)"]), (&json!(null), &json!(0.0)));
}

#[test]
fn a_limit_is_named_with_its_flag() {
    let table = format!("a,b,c\n{}", "0.25,0.25,0.25\n".repeat(40));
    fuse(&table, "--rule pcr6").fails(4, "raise --max-work");
    fuse(&table, "--max-work 10").fails(4, "raise --max-work");
    fuse(&table, "--max-focal 2").fails(4, "raise --max-focal");
    let states: Vec<String> = (0..5000).map(|state| format!("s{state}")).collect();
    fuse(states.join(","), "--max-memory 1M").fails(4, "the 5000 sets of t.csv");
    fuse(&table, "--max-memory 2K").fails(4, "raise --max-memory");
}
