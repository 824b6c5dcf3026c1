//! No bytes make the verifier panic, hang or exhaust memory, and what it accepts holds when run.

#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};
use skolem_spec::Certificate;
use skolem_tests::mutation::{Mutator, Target};
use skolem_tests::random::Random;
use skolem_tests::{differential, oracle};
use skolem_verify::{Digest, Kind};
use std::collections::BTreeSet;
use std::sync::Mutex;

/// The statements that have been run already.
static EXAMINED: Mutex<BTreeSet<Digest>> = Mutex::new(BTreeSet::new());

fuzz_target!(|bytes: &[u8]| {
    let statements = match skolem_verify::verify(bytes) {
        Ok(statements) => statements,
        Err(rejection) => return assert!(!rejection.to_string().is_empty()),
    };
    let certificate = Certificate::decode(bytes).expect("what is accepted decodes");
    let mut examined = EXAMINED.lock().expect("one thread");
    // Clients cannot show an inequivalence to be false.
    for statement in statements.iter().filter(|statement| statement.kind() != Kind::Inequivalent) {
        if examined.insert(statement.digest()) {
            let fault =
                oracle::on_deep_stack(|| differential::examine(statement, &certificate).err());
            assert_eq!(fault, None, "{statement}");
        }
    }
});

// Most changes to bytes end in the decoder, so half of the changes are made to the structure.
fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut random = Random::new(seed.into());
    if random.one_in(2)
        && let Ok(certificate) = Certificate::decode(&data[..size])
    {
        let mutator = Mutator::new(certificate);
        let mutant = (0..8).find_map(|_| mutator.mutant(Target::Field, &mut random));
        if let Some(bytes) =
            mutant.map(|mutant| mutant.encode()).filter(|bytes| bytes.len() <= most)
        {
            data[..bytes.len()].copy_from_slice(&bytes);
            return bytes.len();
        }
    }
    fuzzer_mutate(data, size, most)
});
