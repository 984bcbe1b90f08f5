//! `convert`, `report` and `man` destroy no file.

mod common;

use common::Scratch;

const CONVERT: &str = "convert fixtures/captain.toml";
const REPORT: &str = "report fixtures/witnesses.toml -o";

#[test]
fn a_report_to_a_dash_goes_to_standard_output() {
    let scratch = Scratch::new();
    assert!(scratch.run(&format!("{REPORT} -")).succeeds().out.starts_with("<!DOCTYPE html>"));
    assert!(!scratch.path("-").exists());
}

#[test]
fn a_report_does_not_replace_a_model_or_data() {
    let scratch = Scratch::new();
    let model = scratch.read("fixtures/zadeh.toml");
    for (name, content) in [("other.toml", &*model), ("cases.CSV", "Flow\nlow\n")] {
        scratch.write(name, content).run(&format!("{REPORT} {name}")).fails(2, ".html");
        assert_eq!(scratch.read(name), content);
    }
    scratch.write("index.html", "old").run(&format!("{REPORT} index.html")).succeeds();
    assert!(scratch.read("index.html").starts_with("<!DOCTYPE html>"));
}

#[test]
fn a_conversion_keeps_a_copy_of_what_was_written_by_hand() {
    let scratch = Scratch::new();
    let model = scratch.read("fixtures/zadeh.toml");
    let command = format!("{CONVERT} other.toml");
    scratch.write("other.toml", &model).run(&command).fails(0, "kept as `other.toml.1.bak`");
    assert_eq!(scratch.read("other.toml.1.bak"), model);
    assert_eq!(scratch.read("other.toml"), scratch.run(&format!("{CONVERT} --to toml")).out);
    scratch.run(&command).succeeds();
    assert!(!scratch.path("other.toml.2.bak").exists());
    let edited = scratch.read("other.toml").replace("mass = 0.", "mass = 0.0");
    scratch.write("other.toml", &edited).run(&command).fails(0, "kept");
    assert_eq!(scratch.read("other.toml.2.bak"), edited);

    for (name, content) in [("draft.toml", "[variables]\nA = 'bol'"), ("cases.csv", "Flow\nlow")] {
        scratch.write(name, content).run(&format!("{CONVERT} {name} --to json")).fails(0, "kept");
        assert_eq!(scratch.read(&format!("{name}.1.bak")), content);
    }
}

#[test]
fn an_earlier_output_or_an_empty_file_is_replaced() {
    let scratch = Scratch::new();
    for (command, name) in [
        ("report MODEL -o page", "page"),
        ("convert MODEL m.json", "m.json"),
        ("convert MODEL m.toml", "m.toml"),
        ("convert MODEL m.txt --to json", "m.txt"),
    ] {
        scratch.write(name, "");
        for model in ["captain", "diagnosis", "reliability", "zadeh", "witnesses"] {
            let before = scratch.read(name);
            let ran = scratch.run(&command.replace("MODEL", &format!("fixtures/{model}.toml")));
            ran.fails(0, "");
            assert_ne!(scratch.read(name), before);
        }
    }
    scratch.run("man pages").succeeds();
    scratch.run("man pages").succeeds();
}

#[test]
fn the_output_is_checked_before_the_work() {
    let scratch = Scratch::new();
    for output in ["missing/page.html", "missing/", "fixtures", "fixtures/zadeh.toml"] {
        // The work would end in status 4.
        let ran = scratch.run(&format!("report fixtures/captain.toml --max-focal 1 -o {output}"));
        ran.fails(2, &format!("`{output}`"));
    }
}

#[test]
fn a_read_only_file_is_refused() {
    let scratch = Scratch::new();
    let path = scratch.write("ds.1", "mine").path("ds.1");
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&path, permissions).unwrap();
    for command in [format!("{CONVERT} ds.1 --to json"), format!("{REPORT} ds.1"), "man .".into()] {
        scratch.run(&command).fails(2, "read-only");
        assert_eq!(scratch.read("ds.1"), "mine");
    }
}

#[test]
fn a_hard_link_to_an_input_is_refused() {
    let scratch = Scratch::new();
    std::fs::hard_link(scratch.path("fixtures/captain.toml"), scratch.path("m.json")).unwrap();
    scratch.run(&format!("{CONVERT} m.json")).fails(2, "is an input");
}

#[cfg(unix)]
mod unix {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
    use std::os::unix::process::CommandExt;

    use super::*;

    const NOBODY: u32 = 65534;

    fn is_root(scratch: &Scratch) -> bool {
        scratch.path("fixtures").metadata().unwrap().uid() == 0
    }

    #[test]
    fn a_descriptor_is_written_where_the_shell_left_it() {
        let scratch = Scratch::new();
        symlink("/dev/stdout", scratch.path("link")).unwrap();
        let mut streams =
            vec![("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/3", 3), ("link", 1)];
        if cfg!(target_os = "linux") {
            streams.extend([("/proc/self/fd/1", 1), ("/proc/thread-self/fd/3", 3)]);
        }
        for command in [CONVERT, &format!("{CONVERT} --to toml"), REPORT] {
            let text = scratch.run(&format!("{command} -")).succeeds().out;
            for (path, n) in &streams {
                let ds = format!("\"$DS\" {command} {path}");
                let script =
                    format!("{{ echo a >&{n}; {ds}; echo b >&{n}; }} {n}>log; {ds} {n}>>log");
                scratch.shell(&script).succeeds();
                assert!(scratch.read("log") == format!("a\n{text}b\n{text}"), "{script}");
            }
        }
    }

    #[test]
    fn a_descriptor_that_is_closed_or_for_reading_is_refused() {
        let scratch = Scratch::new();
        scratch.write("log", "mine");
        for redirection in ["7<log", "7>&-"] {
            let script = format!("\"$DS\" {CONVERT} /dev/fd/7 {redirection}");
            scratch.shell(&script).fails(2, "cannot write `/dev/fd/7`");
        }
        assert_eq!(scratch.read("log"), "mine");
    }

    #[test]
    fn a_rewritten_file_keeps_its_owner_group_mode_and_hard_links() {
        let scratch = Scratch::new();
        let path = scratch.write("m.json", "").path("m.json");
        if is_root(&scratch) {
            chown(&path, Some(NOBODY), Some(NOBODY)).unwrap();
        }
        fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
        let identity =
            || path.metadata().map(|file| (file.uid(), file.gid(), file.mode())).unwrap();
        let before = identity();
        scratch.run(&format!("{CONVERT} m.json")).succeeds();
        assert_eq!(identity(), before);

        fs::hard_link(&path, scratch.path("twin.json")).unwrap();
        scratch.run("convert fixtures/zadeh.toml m.json").fails(0, "");
        assert_eq!(scratch.read("twin.json"), scratch.run("convert fixtures/zadeh.toml").out);
        assert_eq!(identity(), before);
    }

    #[test]
    fn a_link_that_is_named_like_a_model_guards_its_file() {
        let scratch = Scratch::new();
        symlink("model.v2", scratch.path("current.toml")).unwrap();
        scratch
            .write("model.v2", "# mine")
            .run(&format!("{REPORT} current.toml"))
            .fails(2, ".html");
        scratch.run(&format!("{CONVERT} current.toml")).fails(0, "kept");
        assert_eq!(scratch.read("model.v2.1.bak"), "# mine");
    }

    #[test]
    fn a_dangling_link_stays_a_link_and_a_circle_is_refused() {
        let scratch = Scratch::new();
        symlink("real.json", scratch.path("fixtures/link.json")).unwrap();
        scratch.run(&format!("{CONVERT} fixtures/link.json")).succeeds();
        assert!(scratch.path("fixtures/link.json").is_symlink());
        assert_eq!(scratch.read("fixtures/real.json"), scratch.run(CONVERT).out);

        symlink("circle.json", scratch.path("circle.json")).unwrap();
        scratch.run(&format!("{CONVERT} circle.json")).fails(2, "in a circle");
    }

    #[test]
    fn a_writable_file_in_a_locked_folder_is_written() {
        let scratch = Scratch::new();
        let chmod = |name, mode| {
            fs::set_permissions(scratch.path(name), Permissions::from_mode(mode)).unwrap();
        };
        // No folder is locked against root, and another user may not reach the binary where it is.
        scratch.shell("cp \"$DS\" ds && chmod -R a+rX . && : > m.json").succeeds();
        let mut command = std::process::Command::new(scratch.path("ds"));
        command.args(CONVERT.split(' ')).arg("m.json").current_dir(scratch.path("."));
        if is_root(&scratch) {
            command.uid(NOBODY).gid(NOBODY);
        }
        chmod("m.json", 0o666);
        chmod(".", 0o555);
        let status = command.status().unwrap();
        chmod(".", 0o755);
        assert!(status.success());
        assert_eq!(scratch.read("m.json"), scratch.run(CONVERT).out);
    }

    #[test]
    fn a_failed_write_leaves_the_old_content_and_no_draft() {
        let scratch = Scratch::new();
        scratch.write("page", "mine");
        for (prepare, files) in [("true", 2), ("ln page twin", 3)] {
            let script = format!("{prepare}; ulimit -f 1; \"$DS\" {REPORT} page");
            scratch.shell(&script).fails(2, "ulimit -f");
            assert_eq!(scratch.read("page"), "mine");
            assert_eq!(fs::read_dir(scratch.path(".")).unwrap().count(), files);
        }
    }
}
