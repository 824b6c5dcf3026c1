use skolem::{Options, Source, render};

#[test]
fn my_rewrite_keeps_its_proof() -> Result<(), Box<dyn std::error::Error>> {
    let text = "claim unused (x : int) : int = (let c = ref 0 in x) === x";
    let report = skolem::prove(&Source::new("unused.sk", text), &Options::default())?;
    insta::assert_snapshot!(render::text(&report.certificate.ok_or("not decided")?)?);
    Ok(())
}
