let histogram scores =
  let buckets = Array.make 4 0 in
  List.iter
    (fun s ->
      if s < 25 then buckets.(0) <- buckets.(0) + 1
      else if s < 50 then buckets.(1) <- buckets.(1) + 1
      else if s < 75 then buckets.(2) <- buckets.(2) + 1
      else buckets.(3) <- buckets.(3) + 1)
    scores;
  Array.to_list buckets

let passed scores =
  let good = List.filter (fun s -> s >= 50) scores in
  let bad = List.filter (fun s -> s < 50) scores in
  (List.length good, List.length bad)
