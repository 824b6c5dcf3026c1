use crate::folder::Folder;
use crate::{TRUE, TYPING};
use skolem_spec::limits;

#[test]
fn a_printed_statement_is_source_with_the_same_digest() {
    let folder = Folder::proved(&[("a.sk", TRUE)]);
    let first = folder.run("skolem-verify a.cert --json", 0);
    folder.write("b.sk", &first.column("statement")[0]);
    folder.run("skolem prove b.sk", 0);
    assert_eq!(
        folder.run("skolem-verify b.cert --json", 0).column("digest"),
        first.column("digest")
    );
}

#[test]
fn a_rejected_file_gives_an_error_and_no_statement() {
    let folder = Folder::proved(&[("a.sk", TYPING), ("b.sk", TYPING)]);
    folder.write("a.cert", [folder.read("a.cert"), vec![0]].concat());
    let printed = folder.run("skolem-verify . --json", 1);
    assert_eq!(printed.column("claim"), ["-", "pure"]);
    assert!(printed.column("error")[0].contains("canonical"), "{printed:?}");
    folder.run("skolem-verify . gone.cert", 2).complains("gone.cert");
    folder.run("skolem-verify", 2).complains("Usage");
}

#[test]
fn a_huge_file_is_refused_without_being_read() {
    let folder = Folder::with(&[]);
    let file = std::fs::File::create(folder.path("a.cert")).unwrap();
    file.set_len(1000 * limits::FILE_BYTES as u64).unwrap();
    assert!(folder.run("skolem-verify a.cert", 1).out.contains("FILE_BYTES"));
}

#[test]
fn a_lock_catches_a_statement_that_is_missing_changed_or_extra() {
    let folder = Folder::proved(&[("c/a.sk", &[TYPING, TRUE].concat()), ("c/sub/b.sk", TYPING)]);
    folder.run("skolem lock c", 0);
    let lock = String::from_utf8(folder.read("c/skolem.lock")).unwrap();
    assert!(lock.lines().is_sorted() && lock.starts_with("a.cert\tdoubled\tequivalent "), "{lock}");
    folder.run("skolem-verify --lock c/skolem.lock", 0);
    folder.write("saved.lock", format!("\u{feff}{}", lock.replace('\n', "\r\n")));
    folder.run("skolem-verify c --lock saved.lock", 0);

    folder.write("c/a.sk", TYPING.replace("!c", "!c + 1") + &TRUE.replace("doubled", "twice"));
    folder.run("skolem prove c", 0);
    let printed = folder.run("skolem-verify --lock c/skolem.lock --json", 1);
    assert_eq!(printed.column("lock")[3..], ["missing", "changed", "extra"]);

    folder.remove("c/a.cert");
    folder.remove("c/sub/b.cert");
    let printed = folder.run("skolem-verify --lock c/skolem.lock --json", 1);
    assert_eq!(printed.column("lock"), ["missing"; 3]);
    folder.write("c/skolem.lock", "");
    folder.run("skolem-verify --lock c/skolem.lock", 2);
    folder.run("skolem-verify c --lock nowhere.lock", 2).complains("nowhere.lock");
}
