//! Estimates of belief and plausibility, by sampling.

mod lanes;
mod worlds;
