//! Nothing of the user's is lost, overlooked or misreported.

use crate::folder::Folder;
use crate::{TRUE, TYPING};

#[cfg(unix)]
#[test]
fn links_modes_and_pipes_outlast_a_write() {
    use std::fs::Permissions;
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
    let folder = Folder::with(&[("a.sk", TRUE), ("store/real.cert", "old")]);
    std::fs::set_permissions(folder.path("store/real.cert"), Permissions::from_mode(0o600))
        .unwrap();
    symlink("store/real.cert", folder.path("a.cert")).unwrap();
    folder.run("skolem prove a.sk", 0);
    assert!(folder.path("a.cert").is_symlink());
    folder.run("skolem-verify store", 0);
    assert_eq!(folder.path("a.cert").metadata().unwrap().permissions().mode() & 0o777, 0o600);

    folder.run("mkfifo pipe", 0);
    let pipe = folder.path("pipe");
    let reader = std::thread::spawn(move || std::fs::read_to_string(pipe).unwrap());
    folder.run("skolem explain a.cert -o pipe", 0);
    assert!(folder.path("pipe").metadata().unwrap().file_type().is_fifo());
    assert!(reader.join().unwrap().contains("</html>"));

    symlink("a.sk", folder.path("page.html")).unwrap();
    folder.run("skolem explain a.cert -o page.html", 2).complains("not a page");
}

#[test]
fn a_dash_names_no_file() {
    let folder = Folder::proved(&[("a.sk", TRUE)]);
    assert!(folder.run("skolem explain a.cert -o -", 0).out.contains("</html>"));
    folder.run("skolem prove a.sk -o -", 2).complains("standard output");
    assert!(!folder.path("-").exists());
}

#[test]
fn a_certificate_of_a_newer_format_is_replaced_only_by_force() {
    let folder = Folder::proved(&[("a.sk", TRUE)]);
    let mut newer = folder.read("a.cert");
    newer[8] = 9;
    folder.write("a.cert", &newer);
    folder.run("skolem prove a.sk", 2).complains("--force");
    assert_eq!(folder.read("a.cert"), newer);
    folder.run("skolem prove a.sk --force", 0);
    folder.run("skolem-verify a.cert", 0);
}

#[cfg(unix)]
#[test]
fn an_interrupt_saves_what_is_finished() {
    use std::io::{BufRead, BufReader};
    use std::process::Stdio;
    let collatz = "claim hard (n : int) : unit =
        let rec go n = if n <= 1 then () else if n mod 2 = 0 then go (n / 2) else go (3 * n + 1) in go n
        === ()\n";
    let hard: String = (0..200).map(|n| collatz.replace("hard", &format!("hard{n}"))).collect();
    let folder = Folder::with(&[("a.sk", TYPING), ("b.sk", TRUE)]);
    folder.run("skolem prove b.sk", 0);
    folder.write("b.sk", format!("{TYPING}{hard}{TRUE}"));
    let mut command = folder.command("skolem prove . --jobs 1 --timeout 600");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().starts_with("proved"));
    std::thread::sleep(std::time::Duration::from_secs(1));
    folder.run(&format!("sh -c 'kill -INT {}'", child.id()), 0);
    lines.for_each(drop);
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(folder.run("skolem-verify b.cert --json", 0).column("claim"), ["pure", "doubled"]);
}

#[test]
fn the_audit_sees_every_source_and_leaves_other_tools_files_alone() {
    let tls = "-----BEGIN CERTIFICATE-----\n";
    let folder = Folder::proved(&[("a.sk", TRUE), (".tls/server.cert", tls)]);
    folder.run("skolem lock .", 0);
    folder.run("skolem-verify --lock skolem.lock", 0);
    folder.write("server.cert", tls);
    assert_eq!(folder.run("skolem audit . --json", 1).column("fix"), ["-", "-"]);
    folder.remove("server.cert");
    folder.write(".sk", "claim f : int = 1 === 2");
    assert!(folder.run("skolem audit . --json", 1).column("status").contains(&"missing".into()));
}

#[test]
fn a_merge_conflict_in_the_lock_is_called_one() {
    let folder = Folder::proved(&[("a.sk", TRUE)]);
    folder.run("skolem lock .", 0);
    let lock = String::from_utf8(folder.read("skolem.lock")).unwrap();
    folder.write("skolem.lock", format!("<<<<<<< HEAD\n{lock}=======\n>>>>>>> other\n"));
    for line in ["skolem audit .", "skolem-verify --lock skolem.lock"] {
        let out = folder.run(line, 1).out;
        assert!(out.contains("merge conflict") && !out.contains("missing"), "{out}");
    }
    assert_eq!(folder.run("skolem lock .", 0).out, "");
    assert_eq!(folder.read("skolem.lock"), lock.as_bytes());
}

#[test]
fn no_two_junit_cases_share_a_name() {
    let folder = Folder::proved(&[("a.sk", TRUE), ("b.sk", TRUE), ("skolem.lock", "")]);
    let junit = folder.run("skolem audit . --format junit", 1).out;
    let document = roxmltree::Document::parse(&junit).unwrap();
    let cases = document.descendants().filter(|node| node.has_tag_name("testcase"));
    let names: std::collections::BTreeSet<_> = cases.map(|case| case.attribute("name")).collect();
    assert_eq!(names.len(), 4);
}

#[test]
fn json_reports_bad_input_too() {
    let folder = Folder::with(&[("a.sk", "claim a : int =\n true"), ("b.sk", "a\0b c d")]);
    let printed = folder.run("skolem prove . --json", 2);
    assert_eq!(printed.column("line"), ["2", "-"]);
    let errors = printed.column("error");
    assert!(errors[0].contains("`bool`") && errors[1].contains("NUL"), "{errors:?}");
}
