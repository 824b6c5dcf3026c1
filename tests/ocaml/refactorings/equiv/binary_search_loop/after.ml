let lower_bound (a : int array) x =
  let rec search lo hi =
    if lo >= hi then lo
    else
      let mid = lo + ((hi - lo) / 2) in
      if a.(mid) >= x then search lo mid else search (mid + 1) hi
  in
  search 0 (Array.length a)

let mem a x =
  let i = lower_bound a x in
  i < Array.length a && a.(i) = x

let count_between a low high = max 0 (lower_bound a high - lower_bound a low)
