type t = { lo : int; hi : int }

let make lo hi = if lo > hi then invalid_arg "Interval.make" else { lo; hi }
let low i = i.lo
let high i = i.hi
let width i = i.hi - i.lo
let contains i x = i.lo <= x && x <= i.hi
let shift i d = { lo = i.lo + d; hi = i.hi + d }
let hull a b = { lo = min a.lo b.lo; hi = max a.hi b.hi }

let intersect a b =
  let lo = max a.lo b.lo and hi = min a.hi b.hi in
  if lo > hi then None else Some { lo; hi }
