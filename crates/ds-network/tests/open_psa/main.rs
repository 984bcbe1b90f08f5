//! Open-PSA fault trees, held to brute force and closed forms.

mod common;
mod expressions;
mod files;
mod gates;
mod groups;
mod laws;
mod mistakes;
mod names;
