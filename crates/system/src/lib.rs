//! A whole machine: time, channels, devices, configuration and the operator.
