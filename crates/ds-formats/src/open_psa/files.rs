//! The texts of a model's files, and which includes which.

use std::path::{Path, PathBuf};

use hashbrown::{HashMap, HashSet};
use roxmltree::{Node, NodeId};

use crate::diagnostic::Diagnostic;
use crate::error::{Error, Refusal, Resource};
use crate::file::read_text;
use crate::limits::{MAX_INCLUDE_DEPTH, MAX_INCLUDES, PARSED_XML_SIZE};
use crate::names::quoted;
use crate::xml;

pub(super) const ROOT: &str = "opsa-mef";
pub(super) const INCLUDE: &str = "include";

pub(super) struct File {
    /// What errors call it.
    pub(super) name: String,
    pub(super) text: String,
    /// The file of each `<include>`, unless the model has that file already.
    pub(super) includes: HashMap<NodeId, usize>,
}

/// A file comes after those that it includes.
pub(super) struct Files {
    pub(super) all: Vec<File>,
    /// Those that were asked for, and not included by another.
    pub(super) roots: Vec<usize>,
    /// The files whose includes are being read, outermost first, and their names.
    open: Vec<(PathBuf, String)>,
    /// The files that are part of the model as a whole, which a second time would add nothing to.
    at_top: HashSet<PathBuf>,
    room: usize,
}

impl Files {
    /// The files may take `room` bytes once they are parsed.
    pub(super) fn new(room: usize) -> Self {
        Self { all: Vec::new(), roots: Vec::new(), open: Vec::new(), at_top: HashSet::new(), room }
    }

    /// Adds a file of the model, and all that it includes.
    pub(super) fn add(&mut self, path: &Path) -> Result<(), Error> {
        if self.at_top.insert(identity(path)) {
            let root = self.load(path, true)?;
            self.roots.push(root);
        }
        Ok(())
    }

    /// Adds a text that is in no folder, and so can include nothing.
    pub(super) fn add_text(&mut self, name: &str, text: &str) -> Result<(), Error> {
        let root = self.push(name.to_owned(), text.to_owned(), None, true)?;
        self.roots.push(root);
        Ok(())
    }

    fn load(&mut self, path: &Path, is_top: bool) -> Result<usize, Error> {
        let (name, text) = (path.display().to_string(), read_text(path, self.room)?);
        self.open.push((identity(path), name.clone()));
        let file = self.push(name, text, path.parent(), is_top)?;
        self.open.pop();
        Ok(file)
    }

    fn push(
        &mut self,
        name: String,
        text: String,
        folder: Option<&Path>,
        is_top: bool,
    ) -> Result<usize, Error> {
        self.room =
            self.room.checked_sub(text.len().saturating_mul(PARSED_XML_SIZE)).ok_or_else(|| {
                Refusal::new(
                    Resource::Memory,
                    format!("reading `{name}` would pass the memory limit"),
                )
            })?;
        let mut includes = HashMap::new();
        // Most files include nothing, and are spared a second parse.
        if text.contains("<include") || text.contains(":include") {
            let document = xml::parse(&text).map_err(|fault| fault.within(&name, &text))?;
            for node in document.descendants().filter(|node| node.tag_name().name() == INCLUDE) {
                let place = |fault: Diagnostic| fault.at(&name, &text, xml::opening_tag(node));
                let path = self.target(node, folder).map_err(place)?;
                let is_top = is_top && brings_a_whole_model(node);
                if is_top && !self.at_top.insert(identity(&path)) {
                    continue;
                }
                let file = self.load(&path, is_top).map_err(|error| match error {
                    Error::Input(faults) if faults.iter().all(|fault| fault.place.is_none()) => {
                        Error::Input(faults.into_iter().map(place).collect())
                    }
                    other => other,
                })?;
                includes.insert(node.id(), file);
            }
        }
        self.all.push(File { name, text, includes });
        Ok(self.all.len() - 1)
    }

    /// The file that an `<include>` names, if it may be read.
    fn target(&self, node: Node<'_, '_>, folder: Option<&Path>) -> Result<PathBuf, Diagnostic> {
        let fail = |cause: String, help: &str| Err(Diagnostic::new(cause).with_help(help));
        let target = match (node.attribute("file"), node.attribute("href")) {
            (Some(file), _) => file.to_owned(),
            (None, Some(address)) => address.replace("%20", " "),
            (None, None) => {
                return fail("this include names no file".into(), "add file=\"name.xml\"");
            }
        };
        let shown = quoted(&target);
        if target.contains("://") || target.starts_with("//") || target.starts_with("\\\\") {
            let help = "nothing is fetched; save it beside the model, and give its path";
            return fail(format!("{shown} is not the path of a local file"), help);
        }
        if node.attribute("parse").is_some_and(|kind| kind != "xml") {
            return fail("only XML can be included".into(), "leave out `parse`");
        }
        let Some(folder) = folder else {
            let cause = format!("a model that is given as text cannot include {shown}");
            return fail(cause, "load the model from its file");
        };
        // Models that were written on Windows have its separator.
        let path = folder.join(target.replace('\\', "/"));
        // A pipe or a device might never end.
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return fail(format!("{shown} is not an ordinary file"), "name an XML file");
        }
        let identity = identity(&path);
        if let Some(first) = self.open.iter().position(|(open, _)| *open == identity) {
            let names: Vec<&str> = self.open[first..].iter().map(|(_, name)| &**name).collect();
            let cycle = format!("{} -> {}", names.join(" -> "), names[0]);
            return fail(format!("the includes form a cycle: {cycle}"), "remove one of them");
        }
        if self.open.len() > MAX_INCLUDE_DEPTH {
            let cause = format!("includes are nested deeper than the limit of {MAX_INCLUDE_DEPTH}");
            return fail(cause, "include the files from the main one");
        }
        if self.all.len() >= MAX_INCLUDES {
            let cause = format!("the model has more includes than the limit of {MAX_INCLUDES}");
            return fail(cause, "join some of the files");
        }
        Ok(path)
    }
}

/// Whether an `<include>` stands at the top of a model, and picks no part of its file.
fn brings_a_whole_model(node: Node<'_, '_>) -> bool {
    node.parent_element().is_some_and(|parent| parent.tag_name().name() == ROOT)
        && node.attribute("xpointer").is_none_or(|pointer| pointer == "xpointer(/opsa-mef/*)")
}

/// The same for all the paths of one file.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
