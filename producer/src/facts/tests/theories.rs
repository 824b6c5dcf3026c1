//! Questions that the solver must settle, by theory.

use super::super::{Answer, Model, Verdict, check_from};
use super::{checked, facts_of, parse};
use skolem_spec::FactProof;
use skolem_verify::kernel::meter::metered;
use skolem_verify::kernel::values::Values;

fn answer(text: &str) -> (Values, Answer) {
    let mut values = Values::default();
    let formulas = parse(&mut values, text);
    let answer = checked(&mut values, &formulas);
    (values, answer)
}

#[track_caller]
fn refuted(text: &str) -> FactProof {
    match answer(text).1 {
        Answer::Contradiction(proof) => proof,
        other => panic!("{text}: {other:?}"),
    }
}

#[track_caller]
fn satisfied(text: &str) -> (Values, Model) {
    match answer(text) {
        (values, Answer::Model(model)) => (values, model),
        (_, other) => panic!("{text}: {other:?}"),
    }
}

#[test]
fn booleans() {
    refuted("(or a b) (or (not a) b) (or a (not b)) (or (not a) (not b))");
    refuted("(= (< a b) (< b c)) (< a b) (<= c a)");
    satisfied("(or a b) (or (not a) b) (or a (not b))");
}

#[test]
fn linear_arithmetic() {
    refuted("(< a b) (< b c) (< c a)");
    refuted("(= a (* 2 b)) (= a (+ 1 (* 2 c)))");
    refuted("(<= a b) (<= b a) (!= a b)");
    refuted("(= (+ (* 6 a) (* 10 b)) (* 15 c)) (< 0 c) (< c 2)");
    refuted(
        "(<= 27 (+ (* 11 x) (* 13 y))) (<= (+ (* 11 x) (* 13 y)) 45) (<= -10 (- (* 7 x) (* 9 y))) (<= (- (* 7 x) (* 9 y)) 4)",
    );
    refuted("(<= a (* 2 b)) (<= (* 2 b) (+ 1 (* 2 c))) (< (* 2 c) a)");
    satisfied("(= (+ (* 6 a) (* 10 b) (* 15 c)) 1) (< 100 a)");
    satisfied(
        "(= a (* 1000000000000000000 b)) (< 1000000000000000000 b) (= c (* 1000000000000000003 a))",
    );
}

#[test]
fn division() {
    refuted("(= (% x 2) 0) (!= (% (+ x 2) 2) 0)");
    refuted("(!= (% (+ x y) 2) (% (+ (% x 2) (% y 2)) 2))");
    refuted("(!= (% (+ x y) 1000) (% (+ (% x 1000) y) 1000))");
    refuted("(!= (/ (/ x 2) 3) (/ x 6))");
    refuted("(!= (+ (/ x 2) (/ (+ x 1) 2)) x)");
    refuted("(!= (% (* x (+ x 1)) 2) 0)");
    refuted("(< 0 y) (<= y (% x y))");
    refuted("(<= 0 x) (< x y) (!= (/ x y) 0)");
    refuted("(!= y 0) (!= (/ (* x y) y) x)");
    refuted("(< 0 y) (!= (% (+ x y) y) (% x y))");
    refuted("(< 0 y) (!= (% (% x y) y) (% x y))");
    refuted("(= a b) (!= (/ a y) (/ b y))");
    satisfied("(= (% x 7) 3) (= (% x 11) 5) (= (% x 13) 1)");
    satisfied("(= (/ x y) 3) (= (% x y) 2)");
}

#[test]
fn two_sorting_networks_agree() {
    let mut values = Values::default();
    let mut sort = |network: &[(usize, usize)]| {
        let mut wires = parse(&mut values, "a b c d e");
        for &(i, j) in network {
            let (a, b) = (wires[i], wires[j]);
            let swap = values.less(b, a).unwrap();
            wires[i] = super::application(&mut values, "if", vec![swap, b, a]).unwrap();
            wires[j] = super::application(&mut values, "if", vec![swap, a, b]).unwrap();
        }
        wires
    };
    let best = sort(&[(0, 1), (3, 4), (2, 4), (2, 3), (0, 3), (0, 2), (1, 4), (1, 3), (1, 2)]);
    let bubble =
        sort(&[(0, 1), (1, 2), (2, 3), (3, 4), (0, 1), (1, 2), (2, 3), (0, 1), (1, 2), (0, 1)]);
    let equal = values.all_equal(&best, &bubble).unwrap();
    let differ = values.not(equal).unwrap();
    let answer = checked(&mut values, &[differ]);
    assert!(matches!(answer, Answer::Contradiction(_)));
}

#[test]
fn functions() {
    refuted("(= a b) (!= (call f a) (call f b))");
    refuted("(<= a b) (<= b a) (< (call f a) (call f b))");
    refuted("(= (call f (call f (call f a))) a) (= (call f (call f a)) a) (!= (call f a) a)");
    satisfied("(!= (call f a) (call f b)) (!= (call f b) (call f c)) (= a c)");
}

#[test]
fn data() {
    refuted("(= x (nil)) (= x (cons h t))");
    refuted("(= x (cons a b)) (= x (cons c d)) (< a c)");
    refuted("(= x (cons a b)) (= y (cons c b)) (<= a c) (<= c a) (!= x y)");
    refuted("(= x (cons a b)) (= a c) (!= x (cons c b))");
    refuted("(= x (cons a y)) (= y (cons b x))");
    refuted("(= x (cons a y)) (<= (size x) (size y))");
    refuted("(= x (cons a y)) (= z (cons a y)) (!= (call f x) (call f z))");
    refuted("(<= (nil) x) (<= x (nil)) (= x (cons a b))");
    refuted("(!= (if c (nil) (cons a b)) (nil)) (!= c 0)");
    satisfied("(= x (cons a b)) (= y (cons c d)) (!= x y) (= (size x) 5)");
    let (mut values, model) = satisfied("(= x (cons a y)) (= y (nil)) (< 2 a)");
    let terms = parse(&mut values, "x (cons 3 (nil))");
    let code = model.eval(&values, terms[0]).expect("a value");
    assert_eq!(Some(code), model.eval(&values, terms[1]));
}

#[test]
fn maps() {
    let update = |set: &str| format!("(map (or (and (at {set} #) (not (at d #))) (at a #)))");
    let store =
        |map: &str, key: &str, value: &str| format!("(map (if (= # {key}) {value} (at {map} #)))");
    refuted(&format!("(!= {} {})", update("s"), update(&update("s"))));
    refuted(&format!("(= t {}) (= u {}) (!= t u)", update("s"), update("t")));
    refuted(&format!("(= t {}) (!= (at t k) v)", store("s", "k", "v")));
    refuted(&format!("(= (at s k) v) (!= s {})", store("s", "k", "v")));
    refuted(&format!("(= {} {}) (!= v w)", store("s", "k", "v"), store("t", "k", "w")));
    let swapped = format!(
        "(!= {} {})",
        store(&store("s", "j", "1"), "k", "2"),
        store(&store("s", "k", "2"), "j", "1")
    );
    refuted(&format!("(!= j k) {swapped}"));
    refuted(&format!("(= v (at s k)) (!= (call f s) (call f {}))", store("s", "k", "v")));
    satisfied(&swapped);
    satisfied(&format!("(= t {}) (!= t s)", update("s")));
    satisfied(&format!("(= s {}) (at s 3)", update("s")));
    satisfied("(!= s t) (= (at s 0) (at t 0)) (!= s (map 0))");
}

#[test]
fn products() {
    refuted("(= r (* x (- y 1))) (= y 0) (!= (+ r x) 0)");
    refuted("(= a (* b c)) (= r (* m a)) (!= r (* m b c))");
    refuted("(= (* a b) c) (= (* b d) e) (!= (* c d) (* a e))");
    refuted("(= (* 2 s) (* i (+ i 1))) (= j (+ i 1)) (= t (+ s j)) (!= (* 2 t) (* j (+ j 1)))");
    refuted("(= (+ r (* a b)) (* x y)) (= (% b 2) 0) (!= (+ r (* 2 a (/ b 2))) (* x y))");
    refuted("(= r (* x y)) (<= 0 y) (<= y 0) (!= r 0)");
    refuted("(< 0 x) (< 0 y) (< (* x y) x)");
    refuted("(< (* x x) 0)");
    refuted("(< (* x x) x)");
    refuted("(= (* x y) 0) (!= x 0) (!= y 0)");
    refuted("(<= 0 x) (< x y) (<= (* y y) (* x x))");
    refuted("(= (* x x) 2)");
    satisfied("(= (* x y) 12) (< 2 x) (< x y)");
    satisfied("(= (* x x) 49)");
    satisfied("(!= (* x y z) (+ x y z)) (< 1 (* x y))");
}

#[test]
fn proofs_leave_out_what_does_not_matter() {
    let noise = "(or (< 0 p) (< a q)) (!= p q) (= (% q 3) 1) (= r (if (< p a) p q))";
    assert_eq!(refuted(&format!("{noise} (= a (+ b 1)) (< b c) (< c a)")).len(), 1);
}

#[test]
fn long_chains() {
    let link = |i: usize| format!("({} (+ v{i} 1) v{})", ["=", "<="][i % 2], i + 1);
    let chain: String = (0..300).map(link).collect();
    assert_eq!(refuted(&format!("{chain} (< v300 (+ v0 300))")).len(), 1);
    satisfied(&format!("{chain} (<= v300 (+ v0 300))"));
}

#[test]
fn models_are_small() {
    let (mut values, model) = satisfied("(< 3 a) (< b 1000) (< -1000 c) (!= c 0)");
    for unknown in parse(&mut values, "a b c d") {
        assert!((-4..=4).contains(&i64::try_from(model.eval(&values, unknown).unwrap()).unwrap()));
    }
}

#[test]
fn a_question_is_put_to_the_facts_near_it() {
    let (mut values, previous) = satisfied("(< 5 a) (< b c)");
    let formulas = parse(&mut values, "(< 5 a) (< b c) (< 9 b) (< c b)");
    let facts = facts_of(&mut values, &formulas[..2]);
    assert!(matches!(check_from(&mut values, &facts, &formulas[3..], &previous), Verdict::Unsat));
    let Verdict::Sat(model) = check_from(&mut values, &facts, &formulas[2..3], &previous) else {
        panic!("no model")
    };
    assert!(model.satisfies(&values, &formulas[..3]));
}

#[test]
fn an_empty_meter_gives_no_answer() {
    let mut values = Values::default();
    let formulas = parse(&mut values, "(< a b) (< b c) (< c a)");
    let facts = facts_of(&mut values, &formulas);
    assert!(matches!(metered(5, || super::solve(&mut values, &facts, &[])).0, Answer::Unknown));
}

#[test]
fn many_splits_on_one_path() {
    let apart: String = (0..300).map(|i| format!("(!= v{i} v{})", i + 1)).collect();
    satisfied(&apart);
    let steps: String =
        (0..60).map(|i| format!("(= v{} (if (< v{i} 0) (- 0 v{i}) (+ v{i} 1)))", i + 1)).collect();
    refuted(&format!("{steps} (< v60 0)"));
    refuted(&format!("{steps} (< v60 30)"));
}

#[test]
fn independent_choices_do_not_multiply() {
    let steps: String =
        (0..24).map(|i| format!("(= v{} (+ v{i} (if (< v{} 0) 1 2)))", i + 1, i + 100)).collect();
    refuted(&format!("{steps} (< v24 (+ v0 24))"));
    let distances: String = (0..24).map(|i| format!("(if (< v{i} 0) (- 0 v{i}) v{i})")).collect();
    refuted(&format!("(< (+ {distances}) 0)"));
    let flags: String = (0..24).map(|i| format!("(< v{i} 5)")).collect();
    refuted(&format!("(< 24 (+ {flags}))"));
}

#[test]
fn a_path_that_is_too_long_is_given_up_before_the_stack_ends() {
    let text: String = (0..650).map(|i| format!("(!= (call {i}) 0)")).collect();
    let small_stack = std::thread::Builder::new().stack_size(1 << 20);
    let thread = small_stack.spawn(move || answer(&text).1).unwrap();
    assert!(matches!(thread.join().unwrap(), Answer::Unknown));
}
