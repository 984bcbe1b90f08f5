//! Estimates of belief and plausibility, by sampling.

mod choice;
mod filter;
mod guide;
mod lanes;
mod population;
mod route;
mod source;
mod weights;
mod worlds;
