//! Estimates of belief and plausibility, by sampling.

mod chain;
mod choice;
mod filter;
mod guide;
mod island;
mod lanes;
mod layout;
mod population;
mod reading;
mod route;
mod source;
mod weights;
mod worlds;
