let bucket_of score = if score < 0 then 0 else min 3 (score / 25)

let histogram scores =
  let buckets = Array.make 4 0 in
  let count score =
    let i = bucket_of score in
    buckets.(i) <- buckets.(i) + 1
  in
  List.iter count scores;
  Array.to_list buckets

let passed scores =
  List.fold_left
    (fun (good, bad) s -> if s >= 50 then (good + 1, bad) else (good, bad + 1))
    (0, 0) scores
