type t = bytes

external length : bytes -> int = "%bytes_length"
external get : bytes -> int -> char = "%bytes_safe_get"
external set : bytes -> int -> char -> unit = "%bytes_safe_set"
external unsafe_get : bytes -> int -> char = "%bytes_unsafe_get"
external unsafe_set : bytes -> int -> char -> unit = "%bytes_unsafe_set"

let of_string s = String.to_bytes s
let to_string bytes = priv_text bytes
let make n c = of_string (String.make n c)
let init n f = of_string (String.init n f)
let copy bytes = of_string (to_string bytes)
let sub_string bytes start count = String.sub (to_string bytes) start count
let sub bytes start count = of_string (sub_string bytes start count)

let fill bytes start count c =
  let name = "String.fill / Bytes.fill" in
  if start < 0 || count < 0 || start > length bytes - count then raise (Invalid_argument name)
  else String.priv_overwrite name (String.make count c) 0 bytes start count

let blit source start target at count =
  String.priv_overwrite "Bytes.blit" (to_string source) start target at count

let blit_string s start target at count = String.blit s start target at count
let cat front back = of_string (to_string front ^ to_string back)
let equal a b = String.equal (to_string a) (to_string b)
let compare a b = String.compare (to_string a) (to_string b)
let index bytes c = String.index (to_string bytes) c
let index_opt bytes c = String.index_opt (to_string bytes) c
let rindex bytes c = String.rindex (to_string bytes) c
let rindex_opt bytes c = String.rindex_opt (to_string bytes) c
let index_from bytes start c = String.index_from (to_string bytes) start c
let index_from_opt bytes start c = String.index_from_opt (to_string bytes) start c
let rindex_from bytes start c = String.rindex_from (to_string bytes) start c
let rindex_from_opt bytes start c = String.rindex_from_opt (to_string bytes) start c
let contains bytes c = String.contains (to_string bytes) c
let escaped bytes = of_string (String.escaped (to_string bytes))
let starts_with ~prefix bytes = String.starts_with ~prefix:(to_string prefix) (to_string bytes)
let ends_with ~suffix bytes = String.ends_with ~suffix:(to_string suffix) (to_string bytes)
let of_seq seq = of_string (String.of_seq seq)

(* A callback may write to the bytes, so each one is read when its turn comes. *)

let iteri (f : int -> char -> unit) bytes =
  for index = 0 to length bytes - 1 do
    f index (get bytes index)
  done

let iter f bytes = iteri (fun _ c -> f c) bytes

let fold_left f state bytes =
  let rec from index state =
    if index < length bytes then from (index + 1) (f state (get bytes index)) else state
  in
  from 0 state

let fold_right f bytes last =
  let rec below index state =
    if index > 0 then below (index - 1) (f (get bytes (index - 1)) state) else state
  in
  below (length bytes) last

let exists test bytes =
  let rec from index = index < length bytes && (test (get bytes index) || from (index + 1)) in
  from 0

let for_all test bytes = not (exists (fun c -> not (test c)) bytes)

(* Unknown. *)

val create : int -> bytes
val extend : bytes -> int -> int -> bytes
val concat : bytes -> bytes list -> bytes
val map : (char -> char) -> bytes -> bytes
val mapi : (int -> char -> char) -> bytes -> bytes
val trim : bytes -> bytes
val contains_from : bytes -> int -> char -> bool
val rcontains_from : bytes -> int -> char -> bool
val uppercase : bytes -> bytes
val lowercase : bytes -> bytes
val capitalize : bytes -> bytes
val uncapitalize : bytes -> bytes
val uppercase_ascii : bytes -> bytes
val lowercase_ascii : bytes -> bytes
val capitalize_ascii : bytes -> bytes
val uncapitalize_ascii : bytes -> bytes
val split_on_char : char -> bytes -> bytes list
val to_seq : t -> char Seq.t
val to_seqi : t -> (int * char) Seq.t
val get_uint8 : bytes -> int -> int
val get_int8 : bytes -> int -> int
val get_uint16_ne : bytes -> int -> int
val get_uint16_be : bytes -> int -> int
val get_uint16_le : bytes -> int -> int
val get_int16_ne : bytes -> int -> int
val get_int16_be : bytes -> int -> int
val get_int16_le : bytes -> int -> int
val get_int32_ne : bytes -> int -> int32
val get_int32_be : bytes -> int -> int32
val get_int32_le : bytes -> int -> int32
val get_int64_ne : bytes -> int -> int64
val get_int64_be : bytes -> int -> int64
val get_int64_le : bytes -> int -> int64
val set_uint8 : bytes -> int -> int -> unit
val set_int8 : bytes -> int -> int -> unit
val set_uint16_ne : bytes -> int -> int -> unit
val set_uint16_be : bytes -> int -> int -> unit
val set_uint16_le : bytes -> int -> int -> unit
val set_int16_ne : bytes -> int -> int -> unit
val set_int16_be : bytes -> int -> int -> unit
val set_int16_le : bytes -> int -> int -> unit
val set_int32_ne : bytes -> int -> int32 -> unit
val set_int32_be : bytes -> int -> int32 -> unit
val set_int32_le : bytes -> int -> int32 -> unit
val set_int64_ne : bytes -> int -> int64 -> unit
val set_int64_be : bytes -> int -> int64 -> unit
val set_int64_le : bytes -> int -> int64 -> unit

(* Unsupported. *)

external empty : bytes = "%skolem.unsupported"

(* These copy, which is right if the bytes are not changed while the string is in use. *)

external unsafe_to_string : bytes -> string = "%bytes_to_string"
external unsafe_of_string : string -> bytes = "%bytes_of_string"

(* What these do out of bounds is not defined. *)

let unsafe_blit source start target at count =
  try blit source start target at count with Invalid_argument _ -> priv_out_of_bounds ()

let unsafe_blit_string s start target at count = String.unsafe_blit s start target at count
let unsafe_fill bytes start count c = try fill bytes start count c with Invalid_argument _ -> priv_out_of_bounds ()
