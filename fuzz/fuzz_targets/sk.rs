//! No `.sk` file makes the producer panic.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| skolem_fuzz::check_source("input.sk", bytes));
