//! The commands of the prompt, for its help and its completion.

/// Each command, what follows it, and what it does.
pub(super) const COMMANDS: [[&str; 3]; 14] = [
    ["observe", "VAR=STATE[|STATE]", "observe a variable; the word itself may be left out"],
    ["retract", "VAR", "take an observation back"],
    [
        "set",
        "{ name = .., on = .., focal = .. }",
        "add or replace a belief, written as in a TOML model",
    ],
    ["remove", "NAME", "remove a belief"],
    ["undo", "", "take back the last change"],
    ["show", "[VAR[,VAR]]..", "show variables, or all of them, and watch them for changes"],
    ["ask", "FORMULA", "show the belief in a formula, and watch it"],
    ["explain", "FORMULA", "show the evidence that drives an answer"],
    ["best", "", "show the most plausible configuration"],
    ["evidence", "", "list the observations and beliefs"],
    ["load", "FILE", "add an evidence file"],
    ["save", "[--force] FILE", "write the changes so far as an evidence file"],
    ["help", "", "show this list"],
    ["quit", "", "leave; so does Ctrl-D"],
];
