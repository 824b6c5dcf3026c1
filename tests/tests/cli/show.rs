use crate::TRUE;
use crate::folder::Folder;

#[test]
fn show_and_explain_give_what_the_library_renders() {
    let folder = Folder::proved(&[("a.sk", TRUE)]);
    let bytes = folder.read("a.cert");
    assert_eq!(folder.run("skolem show a.cert", 0).out, skolem::render::text(&bytes).unwrap());
    folder.run("skolem explain a.cert -o pages/a.html", 0);
    assert_eq!(folder.read("pages/a.html"), skolem::render::html(&bytes).unwrap().as_bytes());
}

#[test]
fn a_failure_prints_no_proof_and_overwrites_nothing() {
    let folder = Folder::proved(&[("a.sk", TRUE), ("old.html", "old")]);
    let bytes = folder.read("a.cert");
    folder.write("cut.cert", &bytes[..bytes.len() - 1]);
    assert_eq!(folder.run("skolem show cut.cert", 1).complains("is rejected").out, "");
    folder.run("skolem explain cut.cert -o old.html", 1);
    folder.run("skolem show missing.cert", 2).complains("cannot read");
    folder.run("skolem show a.sk", 2).complains("is a source");
    folder.run("skolem explain a.cert -o ./a.cert", 2).complains("not a page");
    folder.run("skolem explain a.cert -o a.sk", 2).complains("not a page");
    let kept = ["old.html", "a.cert", "a.sk"].map(|name| folder.read(name));
    assert_eq!(kept, [b"old".to_vec(), bytes, TRUE.into()]);
}
