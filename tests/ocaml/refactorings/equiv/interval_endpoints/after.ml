type t = { start : int; width : int }

let between start stop = { start; width = stop - start }

let make lo hi =
  if hi < lo then invalid_arg "Interval.make";
  between lo hi

let low i = i.start
let high i = i.start + i.width
let width i = i.width
let contains i x = x >= i.start && x - i.start <= i.width
let shift i d = { i with start = i.start + d }
let hull a b = between (Int.min (low a) (low b)) (Int.max (high a) (high b))

let intersect a b =
  if high a < low b || high b < low a then None
  else Some (between (Int.max (low a) (low b)) (Int.min (high a) (high b)))
