//! Estimates of belief and plausibility, by sampling.

mod choice;
mod lanes;
mod source;
mod worlds;
