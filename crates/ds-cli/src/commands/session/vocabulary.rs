//! The commands of the prompt, for its help and its completion.

/// Each command, what follows it, and what it does.
pub(super) const COMMANDS: [[&str; 3]; 18] = [
    ["observe", "VAR=STATE[|STATE]", "observe a variable; the word itself may be left out"],
    ["retract", "VAR", "take an observation back"],
    [
        "set",
        "{ name = .., on = .., focal = .. }",
        "add or replace a belief, written as in a TOML model",
    ],
    ["reliability", "NAME NUMBER", "trust a belief this much, from 0 to 1, and keep its masses"],
    ["remove", "NAME", "remove a belief"],
    ["undo", "", "take back the last change"],
    ["reset", "", "take back every change"],
    ["show", "[VAR[,VAR]]..", "show variables, or all of them, and watch them for changes"],
    ["ask", "FORMULA", "show the belief in a formula, and watch it"],
    ["unwatch", "[VAR or FORMULA]", "stop watching that, or everything"],
    ["explain", "[FORMULA]", "show the evidence that drives an answer, or the conflict"],
    ["best", "", "show the most plausible configuration"],
    ["evidence", "", "list the observations and beliefs"],
    ["belief", "NAME", "show a belief as it is written"],
    ["load", "FILE", "add an evidence file"],
    ["save", "[--force] FILE", "write the changes so far as an evidence file"],
    ["help", "", "show this list"],
    ["quit", "", "leave; so does Ctrl-D"],
];
