//! Bytes that are not the one encoding of a certificate.

use crate::notation::certificate;
use skolem_spec::{DecodeError, limits};
use skolem_verify::{Fault, verify};

/// Where the version and the certificate's own array stand.
const VERSION: usize = 8;
const BODY: usize = 9;

fn good() -> Vec<u8> {
    let text = "work 5000 claim c (x: int) : int = { let y = add x 100000000000000000000; y }
        === { let y = add 100000000000000000000 x; y } by names { split u0; both 0; return; both 0; return }";
    let bytes = certificate(text).encode();
    assert!(verify(&bytes).is_ok());
    bytes
}

fn refusal(bytes: &[u8]) -> DecodeError {
    match verify(bytes).unwrap_err().fault() {
        Fault::Decode(error) => error.clone(),
        other => panic!("the bytes were decoded: {other:?}"),
    }
}

fn spliced(at: std::ops::Range<usize>, with: &[u8]) -> DecodeError {
    let mut bytes = good();
    bytes.splice(at, with.iter().copied());
    refusal(&bytes)
}

#[test]
fn every_truncation_is_refused() {
    let bytes = good();
    for length in 0..bytes.len() {
        let expected = if length < VERSION { "not a Skolem certificate" } else { "is truncated" };
        let found = refusal(&bytes[..length]).to_string();
        assert!(found.ends_with(expected), "{length} bytes: {found}");
    }
}

#[test]
fn other_encodings_of_the_same_data_are_refused() {
    let end = good().len();
    assert_eq!(spliced(end..end, &[0]), DecodeError::NotCanonical(end));
    assert_eq!(spliced(BODY..BODY, &[0xd8, 99]), DecodeError::NotCanonical(BODY));
    assert_eq!(spliced(VERSION..BODY, &[0x18, 1]), DecodeError::NotCanonical(VERSION));
    assert_eq!(spliced(BODY..BODY + 1, &[0x98, 5]), DecodeError::NotCanonical(BODY));
    let indefinite = [&good()[..BODY], &[0x9f], &good()[BODY + 1..], &[0xff]].concat();
    assert_eq!(refusal(&indefinite), DecodeError::NotCanonical(BODY));
    let digits = good().windows(4).position(|bytes| bytes == b"6bc7").unwrap();
    assert_eq!(spliced(digits + 1..digits + 2, b"B"), DecodeError::NotCanonical(digits + 1));
}

#[test]
fn an_unknown_version_says_so() {
    assert_eq!(
        spliced(VERSION..BODY, &[2]).to_string(),
        "unknown format version 2; this verifier reads version 1"
    );
}

#[test]
fn deep_nesting_and_huge_lengths_are_refused() {
    let types = BODY + 4;
    let huge = |major: u8| [&[major | 27][..], &[0x7f; 8]].concat();
    let nests = [[0x81], [0x9f], [0xa1], [0xc1]].map(|byte| byte.repeat(1 << 20));
    for tail in nests.into_iter().chain([0x40, 0x60, 0x80, 0xa0].map(huge)) {
        for at in [VERSION, BODY, types, types + 1] {
            let found = refusal(&[&good()[..at], &tail].concat());
            assert!(matches!(found, DecodeError::Malformed(_)), "{found}");
        }
    }
}

#[test]
fn a_file_that_is_too_large_is_not_read() {
    let bytes = vec![0; limits::FILE_BYTES + 1];
    assert_eq!(verify(&bytes).unwrap_err().to_string(), "limit FILE_BYTES exceeded");
    assert_eq!(refusal(&bytes[1..]), DecodeError::NotACertificate);
}

#[test]
fn no_changed_byte_makes_a_false_statement_true() {
    let false_claim = "work 5000 claim c (x: int) : int = { let y = add x 1; y }
        === { let y = add x 2; y } by names { split u0; both 0; return; both 0; return }";
    let bytes = certificate(false_claim).encode();
    let mut accepted = Vec::new();
    for at in 0..bytes.len() {
        for change in [1, 2, 0x20, 0x80, 0xff] {
            let mut mutant = bytes.clone();
            mutant[at] = mutant[at].wrapping_add(change);
            accepted.extend(verify(&mutant).into_iter().flatten().map(|found| found.to_string()));
        }
    }
    let both =
        |n| format!("claim c (x : int) : int = (let y = x + {n} in y) === (let y = x + {n} in y)");
    assert_eq!(accepted, [both(2), both(1)]);
}
