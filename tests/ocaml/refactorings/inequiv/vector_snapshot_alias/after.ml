type t = { mutable data : int array; mutable used : int }

let create () = { data = Array.make 2 0; used = 0 }
let length v = v.used

let set v i x =
  if i < 0 || i >= v.used then invalid_arg "Vector.set";
  v.data.(i) <- x

let is_full v = v.used = Array.length v.data

let push v x =
  if is_full v then v.data <- Array.append v.data (Array.make v.used 0);
  v.data.(v.used) <- x;
  v.used <- v.used + 1

let to_array v = if is_full v then v.data else Array.sub v.data 0 v.used
