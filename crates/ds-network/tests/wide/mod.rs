//! Wide fault trees that only tables can solve.

/// The same tree, with a further input that has too many states for a diagram, and no effect.
pub(crate) fn beyond_diagrams(tree: &str) -> String {
    let tree = tree.replacen("top=", "load={from=0,to=299}\ntop=", 1);
    tree.replace("top <-> ", "top <-> load > 298 or ")
        + "\n[[belief]]\non=['load']\nfocal=[{set=[0],mass=0.5},{set=[1],mass=0.5}]"
}
