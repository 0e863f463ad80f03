//! JCL jobs.

mod one_step;
