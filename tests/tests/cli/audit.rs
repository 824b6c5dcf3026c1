use crate::folder::Folder;
use crate::{FALSE, TRUE, TYPING};

/// A folder with one problem of each kind that a command can mend.
fn neglected() -> Folder {
    let both = [TRUE, TYPING].concat();
    let names = ["good.sk", "gone.sk", "rejected.sk", "sub dir/stale.sk"];
    let mut files = names.map(|name| (name, TYPING)).to_vec();
    files.push(("shrunk.sk", &both));
    let folder = Folder::proved(&files);
    folder.remove("gone.sk");
    folder.write("missing.sk", TYPING);
    folder.write("rejected.cert", "junk");
    folder.write("shrunk.sk", TYPING);
    folder.write("sub dir/stale.sk", TYPING.replace("{total}", "{}"));
    folder
}

#[test]
fn each_problem_comes_with_the_command_that_mends_it() {
    let folder = neglected();
    insta::assert_snapshot!(folder.run("skolem audit .", 1).out);
    for fix in folder.run("skolem audit . --json", 1).column("fix") {
        if fix != "-" {
            folder.run(&fix, 0);
        }
    }
    assert_eq!(folder.run("skolem audit .", 0).out, "");
}

#[test]
fn names_comments_hints_and_encodings_make_nothing_stale() {
    let folder = Folder::proved(&[("a.sk", TRUE)]);
    let edited = "(* caf\u{e9} *)\r\nclaim doubled (y : int) : int =\ty + y ===\u{a0}2 * y with via y * 2 end";
    let utf16: Vec<u8> =
        ["\u{feff}", edited].concat().encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [edited.into(), utf16, edited.chars().map(|c| c as u8).collect()] {
        folder.write("a.sk", saved);
        folder.run("skolem audit .", 0);
    }
}

#[test]
fn a_refuted_claim_a_broken_source_and_an_empty_folder_fail() {
    let folder =
        Folder::with(&[("f/a.sk", FALSE), ("t/a.sk", TRUE), ("e/x", ""), ("d/a.sk", "def x = 1")]);
    folder.run("skolem prove f t", 1);
    let status = |folder: &Folder, name| {
        folder.run(&format!("skolem audit {name} --json"), 1).column("status")
    };
    assert_eq!(status(&folder, "f"), ["refuted"]);
    assert_eq!([status(&folder, "e"), status(&folder, "d")], [["empty"]; 2]);
    folder.write("t/a.sk", TRUE.replace("===", "=/="));
    assert_eq!(status(&folder, "t"), ["refuted"]);
    folder.write("t/a.sk", "claim");
    assert_eq!(status(&folder, "t"), ["invalid"]);
    folder.run("skolem audit nowhere", 2);
    folder.run("skolem audit t/a.sk", 2).complains("not a folder");
}

#[test]
fn certificates_may_stand_in_a_folder_of_their_own() {
    let folder = Folder::with(&[("in/sub/a.sk", TYPING)]);
    let fix = &folder.run("skolem audit in --certs out --json", 1).column("fix")[0];
    folder.run(fix, 0);
    folder.run("skolem lock in --certs out", 0);
    folder.run("skolem audit in --certs out --locked", 0);
    folder.run("skolem-verify --lock out/skolem.lock", 0);
}

#[test]
fn the_lock_is_checked_and_only_a_clean_folder_is_locked() {
    let folder = Folder::proved(&[("a.sk", TYPING), ("b.sk", TRUE), ("c.sk", TYPING)]);
    folder.run("skolem audit . --locked", 1);
    folder.run("skolem lock .", 0);
    let lock = folder.read("skolem.lock");
    folder.write("a.sk", TYPING.replace("!c", "!c + 1"));
    folder.run("skolem lock .", 1);
    assert_eq!(folder.read("skolem.lock"), lock);
    folder.run("skolem prove .", 0);
    folder.run("skolem audit . --shard 2/2", 0);
    folder.run("skolem audit . --shard 1/2", 1);
    folder.run("rm c.sk c.cert", 0);
    let statuses = folder.run("skolem audit . --json", 1).column("status");
    assert_eq!(statuses, ["certified", "certified", "unpinned", "unpinned"]);
    assert_eq!(folder.run("skolem lock .", 0).out, "changed a.cert: pure\nremoved c.cert: pure\n");
    folder.run("skolem audit . --locked", 0);
}

#[test]
fn shards_together_find_what_one_audit_does() {
    let folder = neglected();
    let lines = |flags: &str| {
        let output = folder.command(&format!("skolem audit . --json {flags}")).output().unwrap();
        String::from_utf8(output.stdout).unwrap().lines().map(String::from).collect::<Vec<_>>()
    };
    let mut whole = lines("--jobs 1");
    assert_eq!((whole.len(), &whole), (7, &lines("--jobs 5")));
    let mut parts: Vec<_> = (1..=8).flat_map(|k| lines(&format!("--shard {k}/8"))).collect();
    whole.sort();
    parts.sort();
    assert_eq!(parts, whole);
}

#[cfg(unix)]
#[test]
fn reports_keep_names_as_text() {
    let folder = Folder::proved(&[("good.sk", TYPING)]);
    folder.write("<a&\"b>,c:%\n::warning::\u{1b}\u{ffff}.bils", "1 ||| 1");
    let junit = folder.run("skolem audit . --format junit", 1).out;
    let document = roxmltree::Document::parse(&junit).unwrap();
    let counts = ["tests", "failures"].map(|name| document.root_element().attribute(name).unwrap());
    assert_eq!(counts, ["2", "1"]);
    let failure = document.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert!(failure.parent().unwrap().attribute("name").unwrap().starts_with("<a&\"b>,c:%"));
    let github = folder.run("skolem audit . --format github", 1).out;
    assert_eq!(github.lines().count(), 1);
    assert!(github.starts_with(r#"::error file=<a&"b>%2Cc%3A%25\n%3A%3Awarning"#), "{github}");
}
