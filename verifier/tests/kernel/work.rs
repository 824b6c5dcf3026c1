//! What each frozen certificate costs, to the unit. A charge that is lost lets a small file take
//! long, and one that grows rejects the certificates that users have stored.

use crate::cases::verdict;
use crate::frozen::{fixtures, folder};
use skolem_spec::Certificate;
use skolem_verify::kernel::{claims::check_all, meter::metered};
use std::collections::BTreeSet;

/// Each frozen certificate, declaring the work that the meter tells a producer to declare.
fn measured() -> impl Iterator<Item = (String, Certificate)> {
    fixtures().map(|(file, bytes)| {
        let certificate = Certificate::decode(&bytes).unwrap();
        let work = metered(certificate.work, || check_all(certificate.clone())).1;
        (file, Certificate { work, ..certificate })
    })
}

fn lines() -> BTreeSet<String> {
    measured().map(|(file, certificate)| format!("{file} {}", certificate.work)).collect()
}

#[test]
fn each_costs_what_is_recorded() {
    let recorded = std::fs::read_to_string(folder().join("work.txt")).unwrap();
    let (recorded, found) = (recorded.lines().map(String::from).collect(), lines());
    let changed = Vec::from_iter(found.symmetric_difference(&recorded));
    assert_eq!(changed, [""; 0], "if this is meant, run the ignored test `record_work`");
}

#[test]
fn the_measured_work_is_just_enough() {
    for (file, mut certificate) in measured() {
        assert_eq!(verdict(&certificate), "accepted", "{file}");
        certificate.work -= 1;
        assert!(verdict(&certificate).ends_with("limit WORK exceeded"), "{file}");
    }
}

#[test]
#[ignore = "rewrites work.txt"]
fn record_work() {
    let text: String = lines().into_iter().map(|line| line + "\n").collect();
    std::fs::write(folder().join("work.txt"), text).unwrap();
}
