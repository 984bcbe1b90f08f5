//! `cargo xtask dist`: the release archive.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs::{self, File};
use std::process::Command;

use anyhow::Result;
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::{cargo, release_binary, root, target};

pub(crate) fn run() -> Result<()> {
    cargo(&["build", "--release", "--locked", "--package", "ds-cli"])?;
    let (name, ds) =
        (format!("ds-{}-{ARCH}-{OS}", env!("CARGO_PKG_VERSION")), release_binary("ds"));
    let generated = target().join("dist/generated");
    if generated.exists() {
        fs::remove_dir_all(&generated)?;
    }
    fs::create_dir_all(generated.join("completions"))?;
    crate::run(Command::new(&ds).arg("man").arg(generated.join("man/man1")))?;
    for (shell, file) in
        [("bash", "ds.bash"), ("zsh", "_ds"), ("fish", "ds.fish"), ("powershell", "_ds.ps1")]
    {
        crate::run(
            Command::new(&ds)
                .args(["completions", shell])
                .stdout(File::create(generated.join("completions").join(file))?),
        )?;
    }
    crate::run(
        Command::new(&ds).arg("schema").stdout(File::create(generated.join("model.schema.json"))?),
    )?;

    let path = target().join("dist").join(format!("{name}.tar.gz"));
    let mut archive = tar::Builder::new(GzEncoder::new(File::create(&path)?, Compression::best()));
    archive.mode(tar::HeaderMode::Deterministic);
    archive.append_dir_all(&name, &generated)?;
    archive.append_path_with_name(&ds, format!("{name}/ds{EXE_SUFFIX}"))?;
    for folder in ["fixtures", "docs"] {
        archive.append_dir_all(format!("{name}/{folder}"), root().join(folder))?;
    }
    for file in ["README.md", "LICENSE-MIT", "LICENSE-APACHE"] {
        archive.append_path_with_name(root().join(file), format!("{name}/{file}"))?;
    }
    archive.into_inner()?.finish()?;
    fs::remove_dir_all(generated)?;
    println!("{}", path.display());
    Ok(())
}
