module type SOURCE = sig
  val load : int -> string
end

module Make (S : SOURCE) = struct
  let table = Hashtbl.create 8
  let missed = ref 0
  let misses () = !missed

  let fetch key =
    incr missed;
    let text = S.load key in
    Hashtbl.replace table key text;
    text

  let get key = try Hashtbl.find table key with Not_found -> fetch key
  let length_of key measure = try measure (Hashtbl.find table key) with Not_found -> measure (fetch key)
end
