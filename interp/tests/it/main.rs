//! The interpreter against Hercules, and against the rules that Hercules cannot show.

mod assist;
mod edges;
mod hercules;
mod machine;
mod manual;
mod models;
mod stops;
mod textbook;
mod whole;
