//! The native half of the Python package `ds_network`. It holds no mathematics: it moves numbers across,
//! lets go of the interpreter while work runs, and stops that work at Ctrl-C.
//!
//! ```python
//! import ds_network as ds
//!
//! witness = ds.Mass({"cat": 0.6}, frame=["cat", "dog"])
//! witness.combine(witness).bel("cat")  # 0.84
//! ```
//!
//! States are numbers here. Their names, the docstrings and the types are in `python/ds_network`.
#![cfg(feature = "python")]

mod arrays;
mod batch;
mod errors;
mod fuser;
mod interrupt;
mod mass;
mod network;
mod pools;
mod results;
mod settings;
mod source;
mod toolbox;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::batch::Batch;
    #[pymodule_export]
    use crate::fuser::Fuser;
    #[pymodule_export]
    use crate::mass::Mass;
    #[pymodule_export]
    use crate::network::{Network, Snapshot};
    #[pymodule_export]
    use crate::results::Marginal;
    #[pymodule_export]
    use crate::toolbox::{
        canonical_weights, coarsen, decide, discount_contextually, distance, expectation,
        from_canonical_weights, from_set_function, generalized_bayes, nonspecificity,
        plausibility_transform, refine, set_function,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::pools::note_process();
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
