//! `cargo xtask bench`: builds, sets up the peers, and hands over to the `summary` program.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use clap::Args;

use crate::{cargo, release_binary, root, run, target};

#[derive(Args)]
pub(crate) struct Bench {
    /// Install our Python package, pyds, pybelief, pyAgrum and NumPy in a virtual environment under target/, and time them too, and SCRAM if it is installed
    #[arg(long)]
    peers: bool,
    /// A folder of BIF files [default: the shared cases if they are there, or else fixtures/]
    #[arg(long, value_name = "FOLDER")]
    networks: Option<PathBuf>,
    /// Run only these sections: criterion, kernel, fusion, grids, threads, growth, files, hubs, edits, batch, bayesian, conditional, fault-trees, estimates, calibration
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Draw the plots into docs/ instead of target/bench/
    #[arg(long)]
    docs: bool,
}

impl Bench {
    pub(crate) fn run(self) -> Result<()> {
        cargo(&["build", "--release", "--locked"])?;
        if self.only.is_empty() || self.only.iter().any(|section| section == "criterion") {
            cargo(&["bench", "--locked", "--workspace", "--bench", "library"])?;
        }
        let shared = Some(root().join("../shared/cases/bayesian")).filter(|folder| folder.is_dir());
        let mut summary = Command::new(release_binary("summary"));
        summary
            .arg("--root")
            .arg(root())
            .arg("--target")
            .arg(target())
            .arg("--ds")
            .arg(release_binary("ds"));
        summary.arg("--networks").arg(self.networks.or(shared).unwrap_or(root().join("fixtures")));
        summary.arg("--plots").arg(if self.docs {
            root().join("docs")
        } else {
            target().join("bench")
        });
        if self.peers {
            summary.arg("--python").arg(install_peers()?);
        }
        run(summary.args(self.only))
    }
}

/// The Python that has the peers.
fn install_peers() -> Result<PathBuf> {
    let environment = target().join("peers");
    let python = environment.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    if !python.exists() {
        run(Command::new("python3").args(["-m", "venv"]).arg(&environment))?;
    }
    run(Command::new(&python)
        .args(["-m", "pip", "install", "--quiet", "--requirement"])
        .arg(root().join("benches/requirements.txt"))
        .arg(root().join("crates/ds-python")))?;
    Ok(python)
}
