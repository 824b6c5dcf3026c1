type t = int

let of_cents n = n
let add = ( + )
let negate n = -n
let dollars n = n / 100
let cents n = n mod 100
let compare (a : t) b = Stdlib.compare a b
