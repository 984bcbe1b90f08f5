//! Runs what the manual shows. With `UPDATE_DOCS=1`, writes the real output into it instead.

mod common;

use common::{Scratch, repository};

/// A `console` block with each command's output replaced by the real one.
fn rerun(block: &str, scratch: &Scratch) -> String {
    let command = |shown: &str| {
        let (line, output) = shown.split_once('\n').unwrap_or((shown, ""));
        let typed: String = output
            .lines()
            .filter_map(|line| line.strip_prefix("ds> "))
            .map(|line| format!("{line}\n"))
            .collect();
        let ran = scratch.feed(line, typed);
        assert!(ran.status == 0 || output.contains("error:"), "ds {line}: {}", ran.err);
        format!("$ ds {line}\n{}{}", ran.out, ran.err)
    };
    format!("\n{block}").split("\n$ ds ").skip(1).map(command).collect()
}

#[test]
fn the_manual_shows_real_output_and_valid_models() {
    let pages =
        std::fs::read_dir(repository().join("docs")).unwrap().flatten().map(|entry| entry.path());
    let mut blocks = 0;
    for page in pages
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .chain([repository().join("README.md")])
    {
        let (scratch, text) =
            (Scratch::new(), std::fs::read_to_string(&page).unwrap().replace("\r\n", "\n"));
        let mut check = |piece: &str| {
            if piece.starts_with("toml\n") && piece.contains("[variables]") {
                let ran = scratch.write("model.toml", &piece[5..]).run("check model.toml");
                assert_eq!(ran.status, 0, "{}", ran.err);
            }
            let Some(block) = piece.strip_prefix("console\n") else { return piece.to_owned() };
            blocks += 1;
            format!("console\n{}", rerun(block, &scratch))
        };
        let real = text.split("```").map(&mut check).collect::<Vec<_>>().join("```");
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&page, &real).unwrap();
        } else {
            text.lines()
                .zip(real.lines())
                .for_each(|(shown, real)| assert_eq!(shown, real, "in {}", page.display()));
            assert_eq!(text.len(), real.len());
        }
    }
    assert!(blocks >= 10);
}

#[test]
fn the_commands_in_the_example_models_run() {
    let (scratch, mut commands) = (Scratch::new(), 0);
    for entry in std::fs::read_dir(repository().join("fixtures")).unwrap().flatten() {
        for line in std::fs::read_to_string(entry.path())
            .unwrap()
            .lines()
            .filter_map(|line| line.strip_prefix("#   ds "))
        {
            assert_eq!(scratch.run(&line.replace('"', "'")).status, 0, "{line}");
            commands += 1;
        }
    }
    assert!(commands >= 3);
}
