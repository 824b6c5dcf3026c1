type t = { dollars : int; cents : int }

let of_cents n = { dollars = n / 100; cents = n mod 100 }

let add a b =
  let cents = a.cents + b.cents in
  { dollars = a.dollars + b.dollars + (cents / 100); cents = cents mod 100 }

let negate m = { dollars = -m.dollars; cents = -m.cents }
let dollars m = m.dollars
let cents m = m.cents

let compare a b =
  match Int.compare a.dollars b.dollars with
  | 0 -> Int.compare a.cents b.cents
  | order -> order
