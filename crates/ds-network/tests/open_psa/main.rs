//! Open-PSA fault trees, held to brute force and closed forms.

mod common;
mod files;
mod gates;
mod mistakes;
mod names;
