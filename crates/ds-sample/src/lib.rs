//! Estimates of belief and plausibility, by sampling.

mod choice;
mod guide;
mod lanes;
mod route;
mod source;
mod worlds;
