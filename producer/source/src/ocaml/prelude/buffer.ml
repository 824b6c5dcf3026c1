type t = { mutable priv_contents : string } [@@skolem.incomparable]

let create (_ : int) = { priv_contents = "" }
let contents buffer = buffer.priv_contents
let to_bytes buffer = Bytes.of_string buffer.priv_contents
let length buffer = String.length buffer.priv_contents
let clear buffer = buffer.priv_contents <- ""
let reset buffer = buffer.priv_contents <- ""
let sub buffer start count = String.priv_part "Buffer.sub" buffer.priv_contents start count

let nth buffer index =
  if 0 <= index && index < length buffer then String.get buffer.priv_contents index
  else raise (Invalid_argument "Buffer.nth")

let truncate buffer count =
  buffer.priv_contents <- String.priv_part "Buffer.truncate" buffer.priv_contents 0 count

let add_string buffer s = buffer.priv_contents <- buffer.priv_contents ^ s
let add_char buffer c = add_string buffer (priv_string [ c ])
let add_bytes buffer bytes = add_string buffer (Bytes.to_string bytes)
let add_buffer buffer other = add_string buffer other.priv_contents

let add_substring buffer s start count =
  add_string buffer (String.priv_part "Buffer.add_substring/add_subbytes" s start count)

let add_subbytes buffer bytes start count = add_substring buffer (Bytes.to_string bytes) start count
let add_seq buffer seq = Seq.iter (fun c -> add_char buffer c) seq
let of_seq seq = { priv_contents = String.of_seq seq }
let output_buffer channel buffer = output_string channel buffer.priv_contents

(* A sequence reads the buffer as it is when each element is asked for. *)
let rec priv_from buffer index () =
  if index < length buffer then Seq.Cons ((index, nth buffer index), priv_from buffer (index + 1))
  else Seq.Nil

let to_seqi buffer = priv_from buffer 0
let to_seq buffer = Seq.map snd (priv_from buffer 0)

(* Unknown. *)

val blit : t -> int -> bytes -> int -> int -> unit
val add_utf_8_uchar : t -> Uchar.t -> unit
val add_utf_16le_uchar : t -> Uchar.t -> unit
val add_utf_16be_uchar : t -> Uchar.t -> unit
val add_substitute : t -> (string -> string) -> string -> unit
val add_channel : t -> in_channel -> int -> unit
val add_uint8 : t -> int -> unit
val add_int8 : t -> int -> unit
val add_uint16_ne : t -> int -> unit
val add_uint16_be : t -> int -> unit
val add_uint16_le : t -> int -> unit
val add_int16_ne : t -> int -> unit
val add_int16_be : t -> int -> unit
val add_int16_le : t -> int -> unit
val add_int32_ne : t -> int32 -> unit
val add_int32_be : t -> int32 -> unit
val add_int32_le : t -> int32 -> unit
val add_int64_ne : t -> int64 -> unit
val add_int64_be : t -> int64 -> unit
val add_int64_le : t -> int64 -> unit
