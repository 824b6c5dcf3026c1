type t = { mutable data : int array; mutable used : int }

let create () = { data = Array.make 2 0; used = 0 }
let length v = v.used

let set v i x =
  if i < 0 || i >= v.used then invalid_arg "Vector.set";
  v.data.(i) <- x

let push v x =
  if v.used = Array.length v.data then begin
    let bigger = Array.make (2 * v.used) 0 in
    for i = 0 to v.used - 1 do bigger.(i) <- v.data.(i) done;
    v.data <- bigger
  end;
  v.data.(v.used) <- x;
  v.used <- v.used + 1

let to_array v = Array.sub v.data 0 v.used
