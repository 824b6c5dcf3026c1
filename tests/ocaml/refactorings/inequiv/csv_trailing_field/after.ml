let fields line =
  let found = ref [] and current = Buffer.create 16 in
  let finish () =
    found := String.trim (Buffer.contents current) :: !found;
    Buffer.clear current
  in
  String.iter (fun c -> if c = ',' then finish () else Buffer.add_char current c) line;
  if Buffer.length current > 0 || !found = [] then finish ();
  List.rev !found

let count line =
  let commas = ref 0 in
  String.iter (fun c -> if c = ',' then incr commas) line;
  !commas + 1
