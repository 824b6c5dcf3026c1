use crate::FALSE;
use crate::folder::Folder;

#[test]
fn values_print_as_source_text() {
    let types = "type 'a tree = Leaf | Node of 'a tree * 'a\ntype knot = Open | Tied of knot ref";
    let folder = Folder::with(&[("types.sk", types)]);
    for (expression, value) in [
        ("-7 / 2, -7 mod 2, 1 / 0, 4294967296 * 4294967296", "(-4, 1, 0, 18446744073709551616)"),
        ("[Some (-1); None], not true, ()", "([Some (-1); None], false, ())"),
        ("Some (Node (Leaf, [1]))", "Some (Node (Leaf, [1]))"),
        ("let n = new () in n, new (), n, fun x -> x", "(<name 1>, <name 2>, <name 1>, <fun>)"),
        ("let c = ref Open in c := Tied c; c", "ref (Tied <cycle>)"),
        ("let rec sum n = if n = 0 then 0 else n + sum (n - 1) in sum 10000", "50005000"),
        ("diverge ()", "never returns"),
    ] {
        assert_eq!(
            folder.run(&format!("skolem run types.sk -e '{expression}'"), 0).out.trim(),
            value
        );
    }
}

#[test]
fn a_file_is_an_expression_or_has_a_main() {
    let files = [
        ("e.sk", "(* sum *) 1 + 2"),
        ("m.sk", "def two = 2\ndef main = two * two"),
        ("c.sk", FALSE),
    ];
    let folder = Folder::with(&files);
    assert_eq!(folder.run("skolem run e.sk", 0).out, "3\n");
    assert_eq!(folder.run("skolem run m.sk", 0).out, "4\n");
    folder.run("skolem run c.sk", 2).complains("def main");
    folder.run("skolem run -e '1 + true'", 2).complains("-e:1:5");
}

#[test]
fn endless_runs_and_huge_values_are_cut_short() {
    let folder = Folder::with(&[("t.sk", "type t = L | N of t * t")]);
    let endless = "skolem run -e 'let rec f x = f (x + 1) in f 0'";
    folder.run(&format!("{endless} --work 100000"), 3).complains("--work");
    folder.run(&format!("{endless} --timeout 0"), 3).complains("--timeout");
    let doubling = "let rec f n = if n = 0 then L else let t = f (n - 1) in N (t, t) in f 100";
    let printed = folder.run(&format!("skolem run t.sk -e '{doubling}'"), 0);
    assert!(printed.out.len() < 200_000 && printed.out.contains("..."));
}

#[test]
fn the_printed_command_replays_a_counterexample() {
    let hangs = "claim hangs : unit = () === let rec f x = f x in f ()";
    let folder = Folder::with(&[("a.sk", &[FALSE, hangs].concat())]);
    let printed = folder.run("skolem prove a.sk", 1);
    let commands = printed.out.lines().filter_map(|line| line.trim().strip_prefix("replay: "));
    let results: Vec<_> = commands.map(|command| folder.run(command, 0).out).collect();
    let sides: Vec<_> =
        results[0].lines().map(|line| line[6..].trim().parse::<i64>().unwrap()).collect();
    assert_ne!(sides[0], sides[1]);
    assert!(results[1].ends_with("right: never returns\n"), "{results:?}");
    folder.run("skolem run a.cert --claim other", 2).complains("no counterexample");
    folder.write("a.cert", "junk");
    folder.run("skolem run a.cert", 1).complains("rejected");
}

#[test]
fn a_client_of_ones_own_runs_with_each_side() {
    let twice = "claim twice (f : unit -{}-> int) : int = f () + f () === 2 * f ()";
    let folder = Folder::with(&[("a.sk", &[FALSE, twice].concat())]);
    let printed = folder.run("skolem run a.sk --claim off_by_one -e 'hole 4'", 0);
    assert_eq!((&*printed.out, &*printed.err), ("left:  5\nright: 4\n", ""));
    let impure = "let c = ref 0 in hole (fun () -> c := !c + 1; !c)";
    folder
        .run(&format!("skolem run a.sk --claim twice -e '{impure}'"), 0)
        .complains("no counterexample");
}
