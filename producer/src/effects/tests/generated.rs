//! Seeded well-typed programs, on which inference must agree with the kernel.

use super::failures;
use skolem_source::source::Source;

#[derive(Clone, PartialEq)]
enum Shape {
    Int,
    Ref(Box<Shape>),
    Boxed(Box<Shape>),
    Pair(Box<Shape>, Box<Shape>),
    Arrow(Box<Shape>, Box<Shape>),
}

struct Generator {
    state: u64,
    scope: Vec<Shape>,
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6364136223846793005).wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    fn shape(&mut self, depth: u32, public: bool) -> Shape {
        let choice = if depth == 0 { 0 } else { self.below(7) };
        let mut part = || Box::new(self.shape(depth - 1, public));
        match choice {
            0 => Shape::Int,
            1 | 2 if public => Shape::Ref(Shape::Int.into()),
            1 | 2 => Shape::Ref(part()),
            3 => Shape::Boxed(part()),
            4 => Shape::Pair(part(), part()),
            _ => Shape::Arrow(part(), part()),
        }
    }

    fn effect(&mut self) -> String {
        let all = ["rd r", "wr r", "al r", "rd s", "wr s", "al s", "total"];
        let some: Vec<_> = all.into_iter().filter(|_| self.below(3) > 0).collect();
        format!("{{{}}}", some.join(", "))
    }

    fn annotated(&mut self, shape: &Shape) -> String {
        match shape {
            Shape::Int => "int".into(),
            Shape::Ref(_) => ["int ref", "int ref[r]", "int ref[s]"][self.below(3)].into(),
            Shape::Boxed(a) => format!("{} box", self.annotated(a)),
            Shape::Pair(a, b) => format!("({} * {})", self.annotated(a), self.annotated(b)),
            Shape::Arrow(a, b) => {
                let arrow = match self.below(3) {
                    0 => "->".into(),
                    _ => format!("-{}->", self.effect()),
                };
                format!("({} {arrow} {})", self.annotated(a), self.annotated(b))
            }
        }
    }

    /// A new variable of one shape, and an expression of another in its scope.
    fn under(&mut self, bound: &Shape, shape: &Shape, fuel: u32) -> (String, String) {
        self.scope.push(bound.clone());
        let body = self.expr(shape, fuel);
        self.scope.pop();
        (format!("x{}", self.scope.len()), body)
    }

    fn expr(&mut self, shape: &Shape, fuel: u32) -> String {
        let Some(less) = fuel.checked_sub(1) else {
            return match self.scope.iter().rposition(|it| it == shape) {
                Some(index) => format!("x{index}"),
                None => self.introduce(shape, 0),
            };
        };
        let other = self.shape(2, false);
        let cell = |shape: &Shape| Shape::Ref(shape.clone().into());
        match self.below(9) {
            0 | 1 => {
                let (value, (x, body)) = (self.expr(&other, less), self.under(&other, shape, less));
                format!("(let {x} = {value} in {body})")
            }
            2 => {
                let arrow = Shape::Arrow(other.clone().into(), shape.clone().into());
                format!("({} {})", self.expr(&arrow, less), self.expr(&other, less))
            }
            3 => format!("(!{})", self.expr(&cell(shape), less)),
            4 => {
                let (target, value) = (self.expr(&cell(&other), 0), self.expr(&other, less));
                format!("({target} := {value}; {})", self.expr(shape, less))
            }
            5 => format!("(if true then {} else {})", self.expr(shape, less), self.expr(shape, 0)),
            6 => {
                let boxed = self.expr(&Shape::Boxed(other.clone().into()), less);
                let (x, body) = self.under(&other, shape, less);
                format!("(match {boxed} with Box {x} -> {body})")
            }
            _ => self.introduce(shape, less),
        }
    }

    fn introduce(&mut self, shape: &Shape, fuel: u32) -> String {
        match shape {
            Shape::Int => "0".into(),
            Shape::Ref(a) => format!("(ref {})", self.expr(a, fuel)),
            Shape::Boxed(a) => format!("(Box {})", self.expr(a, fuel)),
            Shape::Pair(a, b) => format!("({}, {})", self.expr(a, fuel), self.expr(b, fuel)),
            Shape::Arrow(a, b) => {
                let (x, body) = self.under(a, b, fuel);
                format!("(fun {x} -> {body})")
            }
        }
    }
}

#[test]
fn inference_agrees_with_the_kernel() {
    const CASES: u64 = 1_500;
    let mut derived = 0;
    for state in 0..CASES {
        let mut random = Generator { state, scope: Vec::new() };
        let (param, result) = (random.shape(2, true), random.shape(2, true));
        let (x, body) = random.under(&param, &result, 4);
        let (param, result) = (random.annotated(&param), random.annotated(&result));
        let effect = random.effect();
        let text = format!(
            "type 'a box = Box of 'a claim a [r, s] ({x} : {param}) : {result} & {effect} = {body}"
        );
        derived += u64::from(failures(&Source::new("a.sk", &text)).is_empty());
    }
    assert!((CASES / 5..CASES * 9 / 10).contains(&derived), "{derived} have derivations");
}
