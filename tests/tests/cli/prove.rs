use crate::folder::Folder;
use crate::{FALSE, TRUE, TYPING, UNKNOWN};
use skolem_spec::Certificate;

#[test]
fn each_claim_gets_a_verdict_and_the_decided_ones_a_certificate() {
    let folder = Folder::with(&[("a.sk", &[TRUE, UNKNOWN, FALSE, TYPING].concat())]);
    let printed = folder.run("skolem prove a.sk --json", 1);
    assert_eq!(printed.column("claim"), ["doubled", "writes", "off_by_one", "pure"]);
    assert_eq!(printed.column("verdict"), ["proved", "unknown", "refuted", "proved"]);
    assert_eq!(printed.column("file"), ["a.sk"; 4]);
    assert!(printed.objects().iter().all(|object| object["millis"].is_u64()));
    assert!(printed.column("reason")[1].contains("wr r"), "{printed:?}");
    let checked = folder.run("skolem-verify a.cert --json", 0);
    assert_eq!(checked.column("kind"), ["equivalent", "inequivalent", "typing"]);
}

#[test]
fn the_exit_status_tells_the_worst_result() {
    let files =
        [("t.sk", TRUE), ("f.sk", FALSE), ("u.sk", UNKNOWN), ("bad.sk", "\nclaim a : int = true")];
    let folder = Folder::with(&files);
    folder.run("skolem prove t.sk", 0);
    folder.run("skolem prove t.sk u.sk", 3).complains("c := 1");
    folder.run("skolem prove u.sk f.sk", 1);
    let printed = folder.run("skolem prove bad.sk f.sk", 2);
    assert!(printed.complains("bad.sk:2:17").out.starts_with("refuted f.sk"), "{printed:?}");
    assert!(!folder.path("u.cert").exists() && !folder.path("bad.cert").exists());
}

#[test]
fn a_stated_inequivalence_is_proved_or_refuted_as_stated() {
    let folder = Folder::with(&[("a.sk", &[FALSE, TRUE].concat().replace("===", "=/="))]);
    assert_eq!(folder.run("skolem prove a.sk --json", 1).column("verdict"), ["proved", "refuted"]);
}

#[test]
fn an_output_folder_keeps_subfolders() {
    let folder =
        Folder::with(&[("in/a.b.sk", TRUE), ("in/deep/p.BILS", "1 + 1 ||| 2"), ("in/x.txt", "")]);
    folder.run("skolem prove in -o out", 0);
    let checked = folder.run("skolem-verify . --json", 0);
    assert_eq!(checked.column("file"), ["./out/a.b.cert", "./out/deep/p.cert"]);
    assert_eq!(checked.column("claim"), ["doubled", "p"]);
}

#[test]
fn two_sources_may_not_share_a_certificate() {
    let folder = Folder::with(&[("a.sk", TRUE), ("a.bils", "1 ||| 1"), ("sub/a.sk", TYPING)]);
    folder.run("skolem prove .", 2).complains("would share");
    folder.run("skolem prove a.sk sub/a.sk -o out", 2).complains("would share");
    folder.run("skolem-verify .", 2).complains("no certificate");
    assert_eq!(folder.run("skolem prove a.sk sub/../a.sk --json", 0).objects().len(), 1);
}

#[test]
fn bad_usage_names_its_cause() {
    let folder =
        Folder::proved(&[("a.sk", TYPING), ("none/defs.sk", "def x = 1"), ("empty/x", "")]);
    folder.run("skolem prove nowhere.sk", 2).complains("nowhere.sk");
    folder.run("skolem prove empty", 2).complains("no .sk or .bils file");
    folder.run("skolem prove none", 2).complains("no claim");
    folder.run("skolem prove a.cert", 2).complains("is a certificate");
    folder.run("skolem prove a.sk --timeout soon", 2).complains("number of seconds");
    folder.run("skolem prove a.sk --shard 3/2", 2).complains("K/N");
    folder.run("skolem prove a.sk -o empty/x", 2).complains("cannot write");
    folder.run("skolem prove a.sk --timeout 1e300 --force", 0);
}

#[test]
fn jobs_and_shards_change_neither_output_nor_bytes() {
    let folder = Folder::with(&[]);
    for n in 0..7 {
        folder.write(format!("in/{n}.sk"), [TRUE, FALSE, TYPING][n % 3].replace('2', "(1 + 1)"));
    }
    let run = |flags: &str| {
        let printed = folder.run(&format!("skolem prove in -o out {flags}"), 1);
        let checked = folder.run(&format!("skolem-verify out {flags}"), 0);
        let bytes: Vec<_> = (0..7).map(|n| folder.read(&format!("out/{n}.cert"))).collect();
        std::fs::remove_dir_all(folder.path("out")).unwrap();
        (printed, checked, bytes)
    };
    assert_eq!(run("--jobs 1"), run("--jobs 4"));
    let shard = folder.run("skolem prove in --shard 3/3 --json", 0);
    assert_eq!(shard.column("file"), ["in/2.sk", "in/5.sk"]);
    assert_eq!(folder.run("skolem prove in --shard 9/9", 0).out, "");
}

#[test]
fn a_certificate_holds_nothing_of_the_claims_that_it_lacks() {
    let other = "type unused = A | B of bool list\nclaim w [r] (c : bool ref[r]) (u : unused) : unit & {} = c := true\n";
    let folder = Folder::with(&[("a.sk", &[other, TYPING].concat())]);
    folder.run("skolem prove a.sk", 3);
    let certificate = Certificate::decode(&folder.read("a.cert")).unwrap();
    assert_eq!((certificate.variants.len(), certificate.types.len()), (0, 2), "{certificate:?}");
}

#[test]
fn infer_prints_the_least_type_of_each_def() {
    let folder = Folder::with(&[
        ("a.sk", "def get c = !c + 0\ndef fresh () = new ()"),
        ("bad.sk", "def f = g"),
    ]);
    insta::assert_snapshot!(folder.run("skolem infer a.sk", 0).out);
    folder.run("skolem infer bad.sk", 2).complains("bad.sk:1:9");
}
