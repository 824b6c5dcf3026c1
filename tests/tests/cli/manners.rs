//! What both commands owe to shells, pipes and odd file systems.

use crate::folder::Folder;
use crate::{TYPING, UNKNOWN};

#[test]
fn help_version_and_completions_are_there() {
    let folder = Folder::with(&[]);
    for name in ["skolem", "skolem-verify"] {
        let version = format!("{name} {}\n", env!("CARGO_PKG_VERSION"));
        assert_eq!(folder.run(&format!("{name} --version"), 0).out, version);
    }
    assert!(folder.run("skolem-verify --help", 0).out.contains("For example"));
    for command in ["", "prove", "audit", "lock", "infer", "run", "completions"] {
        assert!(folder.run(&format!("skolem {command} --help"), 0).out.contains("Example"));
    }
    assert!(folder.run("skolem completions bash", 0).out.contains("--shard"));
    assert!(folder.run("skolem completions fish --verifier", 0).out.contains("-c skolem-verify"));
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let folder = Folder::proved(&[("a.sk", TYPING)]);
    folder.write("b.sk", UNKNOWN);
    for (line, status) in [
        ("skolem prove .", 3),
        ("skolem audit . --format junit", 1),
        ("skolem run -e 1", 0),
        ("skolem completions zsh", 0),
        ("skolem --help", 0),
        ("skolem-verify .", 0),
        ("skolem-verify gone.cert", 2),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = folder.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).status();
        assert_eq!(ran.unwrap().code(), Some(status), "{line}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_not_a_success() {
    let folder = Folder::proved(&[("a.sk", TYPING)]);
    for line in ["skolem audit . --json", "skolem-verify ."] {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let output = folder.command(line).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{line}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn odd_names_stay_text_and_a_loop_of_links_ends() {
    use std::os::unix::{ffi::OsStrExt, fs::symlink};
    let folder = Folder::with(&[("sub/u.sk", UNKNOWN)]);
    folder.write(std::ffi::OsStr::from_bytes(b"sub/\xff\x1b[2J\n.bils"), "1 ||| 1");
    symlink("..", folder.path("sub/up")).unwrap();
    let mut printed = vec![folder.run("skolem prove .", 3), folder.run("skolem audit .", 1)];
    assert_eq!(printed[0].out.lines().count(), 2);
    folder.remove("sub/u.sk");
    printed.push(folder.run("skolem lock .", 0));
    printed.push(folder.run("skolem-verify --lock skolem.lock", 0));
    for printed in printed {
        assert!(!printed.out.contains('\x1b') && !printed.err.contains('\x1b'), "{printed:?}");
    }
    symlink("itself.sk", folder.path("itself.sk")).unwrap();
    folder.run("skolem prove .", 2).complains("itself.sk");
}
