//! `skolem compare --git`.

use crate::compare::{AFTER, BEFORE};
use crate::folder::Folder;

fn repository(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(files);
    folder.run("git init -q -b main", 0);
    folder.run("git add .", 0);
    folder.run(
        "git -c user.name=test -c user.email=test@example.invalid commit -q --no-gpg-sign -m start",
        0,
    );
    folder
}

#[test]
fn each_changed_module_is_judged_by_its_siblings() {
    let folder = repository(&[
        ("lib/a.ml", BEFORE),
        ("lib/a.mli", "val double : int -> int"),
        ("lib/b c.ml", "let f x = A.double (x + 0)"),
        ("lib/gone.ml", "let g = 1"),
        ("bin/a.ml", BEFORE),
    ]);
    folder.run("skolem compare --git main", 0).complains("no .ml file has changed");
    folder.write("lib/a.ml", AFTER);
    folder.write("lib/b c.ml", "let f x = A.double x");
    folder.write("lib/new.ml", "let h = 1");
    folder.remove("lib/gone.ml");
    let printed = folder.run("skolem compare --git main --json -o out", 0);
    assert_eq!(printed.column("file"), ["lib/a.ml", "lib/b c.ml"]);
    printed.complains("lib/new.ml is untracked").complains("lib/gone.ml is gone");
    folder.run("skolem-verify out/lib/a.cert 'out/lib/b c.cert'", 0);
    folder.write("bin/a.ml", AFTER);
    folder.run("skolem compare --git main", 1);
    folder.run("skolem compare --git main lib", 0);
    let inside =
        folder.command("skolem compare --git main --json").current_dir(folder.path("bin")).output();
    let out = String::from_utf8(inside.unwrap().stdout).unwrap();
    assert!(out.contains(r#""file":"a.ml""#) && out.contains(r#""file":"../lib/a.ml""#), "{out}");
}

#[test]
fn a_renamed_module_is_followed() {
    let folder = repository(&[("a.ml", BEFORE)]);
    folder.run("git mv a.ml b.ml", 0);
    folder.write("b.ml", BEFORE.replace("next x = x + 1", "next x = x + 2"));
    assert_eq!(folder.run("skolem compare --git main --json", 1).column("file"), ["b.ml"; 3]);
}

#[test]
fn old_code_need_not_fit_the_new_interface_but_new_code_must() {
    let folder = repository(&[
        ("a.ml", "let f x = x + x"),
        ("a.mli", "val f : int -> int"),
        ("b.ml", "let = ("),
    ]);
    folder.write("a.ml", "let f x = 2 * x\nlet g = 1");
    folder.write("a.mli", "val f : int -> int\nval g : int");
    folder.write("b.ml", "let h = 1");
    let printed = folder.run("skolem compare --git main --json", 3);
    assert_eq!(printed.column("verdict"), ["unknown", "proved", "unknown"]);
    printed.complains("a.mli has changed");
    folder.write("a.ml", "let f x = 2 * x");
    folder.run("skolem compare --git main", 2);
}

#[test]
fn a_wrong_revision_or_place_is_bad_usage() {
    let folder = repository(&[("a.ml", BEFORE)]);
    folder.run("skolem compare --git nowhere", 2).complains("no revision");
    folder.run("skolem compare --git=--output=x", 2).complains("no revision");
    folder.run("skolem compare --git main absent", 2).complains("absent");
}
