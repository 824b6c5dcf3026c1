let lower_bound a x =
  let lo = ref 0 and hi = ref (Array.length a) in
  while !lo < !hi do
    let mid = (!lo + !hi) / 2 in
    if a.(mid) < x then lo := mid + 1 else hi := mid
  done;
  !lo

let mem a x =
  let i = lower_bound a x in
  if i < Array.length a then a.(i) = x else false

let count_between a low high =
  let n = lower_bound a high - lower_bound a low in
  if n < 0 then 0 else n
