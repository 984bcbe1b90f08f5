//! Frames and mass functions for tests.

use ds_core::{Frame, MassFunction, VarId};
use fastrand::Rng;

pub(crate) fn frame(sizes: &[(u32, u32)]) -> Frame {
    Frame::new(sizes.iter().map(|&(v, states)| (VarId(v), states))).unwrap()
}

pub(crate) fn random_mass(rng: &mut Rng, frame: &Frame, count: u32) -> MassFunction {
    let size = frame.size() as u32;
    let mut focal = |_| {
        let first = rng.u32(..size);
        let members: Vec<u32> = (0..size).filter(|_| rng.bool()).chain([first]).collect();
        (members, rng.f64() / f64::from(count))
    };
    MassFunction::new(frame, (0..count).map(&mut focal)).unwrap()
}
