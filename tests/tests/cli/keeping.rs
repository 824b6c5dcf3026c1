//! What `prove` does with the certificate that is already there. A timeout of 0 stands for a
//! search that has stopped succeeding.

use crate::folder::Folder;
use crate::{FALSE, TRUE, TYPING, UNKNOWN};
use skolem_spec::{Atom, Binding, Certificate, Citation, Op, Side, VarId};

/// It needs a search, and a variant whose number changes when another is declared before it.
const WITH_VARIANT: &str = "type shape = Dot | Line of int
    claim width (s : shape) : int = (match s with Dot -> 0 | Line n -> n + n)
                                === 2 * (match s with Dot -> 0 | Line n -> n)\n";

#[test]
fn an_unchanged_certificate_keeps_its_bytes() {
    let folder = Folder::proved(&[("a.sk", &[TRUE, TYPING].concat())]);
    let mut certificate = Certificate::decode(&folder.read("a.cert")).unwrap();
    certificate.work += 1;
    folder.write("a.cert", certificate.encode());
    folder.write("a.sk", ["(* new *)", TRUE, TYPING].concat().replace('x', "y"));
    assert_eq!(folder.run("skolem prove a.sk --json", 0).column("kept"), ["true"; 2]);
    assert_eq!(folder.read("a.cert"), certificate.encode());
    assert_eq!(folder.run("skolem prove a.sk --json --force", 0).column("kept"), ["false"; 2]);
    assert_ne!(folder.read("a.cert"), certificate.encode());
}

#[test]
fn forcing_gives_the_bytes_of_a_first_run() {
    let folder =
        Folder::proved(&[("a.sk", WITH_VARIANT), ("b.sk", &[TYPING, WITH_VARIANT].concat())]);
    folder.write("a.sk", folder.read("b.sk"));
    folder.run("skolem prove a.sk --force", 0);
    assert_eq!(folder.read("a.cert"), folder.read("b.cert"));
}

#[test]
fn a_proof_survives_edits_around_it_and_a_failed_search() {
    let folder = Folder::proved(&[("a.sk", WITH_VARIANT)]);
    let before = "type t = A of bool list | B\nclaim first (t : t) : t option & {total} = Some t\n";
    folder.write("a.sk", [before, WITH_VARIANT].concat());
    folder.run("skolem prove a.sk --timeout 0 -o fresh", 3);
    folder.remove("fresh/a.cert");
    for flags in ["", "--force"] {
        let printed = folder.run(&format!("skolem prove a.sk --timeout 0 --json {flags}"), 0);
        assert_eq!(printed.column("kept"), ["false", "true"]);
        folder.run("skolem audit .", 0);
    }
}

#[test]
fn a_changed_claim_is_not_taken_for_the_old_one() {
    let folder = Folder::proved(&[("a.sk", &[TRUE, WITH_VARIANT].concat())]);
    let changed = WITH_VARIANT.replace("Dot | Line of int", "Line of int | Dot");
    folder.write("a.sk", TRUE.replace("2 *", "3 *") + &changed);
    let printed = folder.run("skolem prove a.sk --json", 1);
    assert_eq!(printed.column("verdict"), ["refuted", "proved"]);
    assert_eq!(printed.column("kept"), ["false"; 2]);
}

#[test]
fn a_refutation_shows_its_client_every_time_and_is_kept_as_a_proof() {
    let folder = Folder::with(&[("a.sk", FALSE)]);
    let [first, second] = [(); 2].map(|()| folder.run("skolem prove a.sk", 1));
    assert!(first.out.contains("hole"), "{first:?}");
    assert_eq!(first, second);
    folder.run("skolem prove a.sk --timeout 0", 1);
    folder.write("a.sk", FALSE.replace("===", "=/="));
    assert_eq!(folder.run("skolem prove a.sk --json", 0).column("kept"), ["true"]);
}

#[test]
fn a_proof_outlives_the_claim_that_it_cites() {
    let helper = "claim helper (x : int) : int & {total} = x + x\n";
    let folder = Folder::proved(&[("a.sk", &[helper, TRUE].concat())]);
    // Have the second claim's left side cite the first claim, which is the same program.
    let mut certificate = Certificate::decode(&folder.read("a.cert")).unwrap();
    let citation = Citation { claim: Some("helper".into()), side: Side::Left, regions: vec![] };
    let sum: &mut Binding = &mut certificate.claims[1].left.program.blocks[0].bindings[0];
    (sum.op, sum.args) = (Op::Cite(citation.into()), vec![Atom::Var(VarId(0))]);
    folder.write("a.cert", certificate.encode());
    folder.run("skolem audit .", 0);

    for source in [helper.replace("x + x", "x") + TRUE, TRUE.into()] {
        folder.write("a.sk", source);
        folder.run("skolem prove a.sk --timeout 0", 0);
        folder.run("skolem audit .", 0);
    }
    let claims = || folder.run("skolem-verify a.cert --json", 0).column("claim");
    assert_eq!(claims(), ["helper~0", "doubled"]);
    folder.run("skolem prove a.sk", 0);
    assert_eq!(claims(), ["doubled"]);
}

#[test]
fn a_failure_leaves_the_certificate_alone_and_a_broken_one_is_replaced() {
    let folder = Folder::proved(&[("a.sk", TRUE)]);
    let good = folder.read("a.cert");
    for (source, status) in [("claim", 2), (UNKNOWN, 3)] {
        folder.write("a.sk", source);
        folder.run("skolem prove a.sk", status);
        assert_eq!(folder.read("a.cert"), good);
    }
    folder.write("a.sk", TRUE);
    folder.write("a.cert", &good[..good.len() - 1]);
    folder.run("skolem prove a.sk", 0);
    assert_eq!(folder.read("a.cert"), good);
}
