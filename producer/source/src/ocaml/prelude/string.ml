type t = string

external length : string -> int = "%string_length"
external get : string -> int -> char = "%string_safe_get"
external unsafe_get : string -> int -> char = "%string_unsafe_get"

let empty = ""

let init n f =
  if n < 0 then raise (Invalid_argument "Bytes.create") else priv_string (List.priv_tabulate f 0 n)

let make n c = if n < 0 then raise (Invalid_argument "Bytes.create") else priv_string (priv_copies n c)
let cat front back = front ^ back
let copy (s : string) = s

let rec concat separator = function
  | [] -> ""
  | s :: rest -> ( match rest with [] -> s | _ :: _ -> s ^ separator ^ concat separator rest)

let equal (a : string) b = a = b

external compare : string -> string -> int = "%compare"

(* [count] characters from [start] on, or the error of the function called [name]. *)
let priv_part name s start count =
  if start < 0 || count < 0 || start > length s - count then raise (Invalid_argument name)
  else priv_string (List.priv_take count (List.priv_drop start (priv_chars s)))

let sub s start count = priv_part "String.sub / Bytes.sub" s start count

let rec priv_begins (prefix : char list) cs =
  match prefix with
  | [] -> true
  | p :: prefix -> ( match cs with [] -> false | c :: cs -> p = c && priv_begins prefix cs)

let starts_with ~prefix s = priv_begins (priv_chars prefix) (priv_chars s)
let ends_with ~suffix s = priv_begins (List.rev (priv_chars suffix)) (List.rev (priv_chars s))

(* The piece up to the first separator, and the pieces after it. *)
let rec priv_pieces (separator : char) = function
  | [] -> ([], [])
  | c :: rest ->
      let piece, later = priv_pieces separator rest in
      if c = separator then ([], priv_string piece :: later) else (c :: piece, later)

let split_on_char separator s =
  let piece, later = priv_pieces separator (priv_chars s) in
  priv_string piece :: later

let map f s = priv_string (List.map f (priv_chars s))
let mapi f s = priv_string (List.mapi f (priv_chars s))
let iter f s = List.iter f (priv_chars s)
let iteri f s = List.iteri f (priv_chars s)
let fold_left f state s = List.fold_left f state (priv_chars s)
let fold_right f s last = List.fold_right f (priv_chars s) last
let for_all test s = List.for_all test (priv_chars s)
let exists test s = List.exists test (priv_chars s)
let priv_blank c = c = ' ' || c = '\t' || c = '\n' || c = '\012' || c = '\r'

let rec priv_trim_end = function
  | [] -> []
  | c :: rest -> (
      match priv_trim_end rest with [] -> if priv_blank c then [] else [ c ] | kept -> c :: kept)

let trim s = priv_string (priv_trim_end (List.drop_while priv_blank (priv_chars s)))
let escaped s = priv_string (List.concat_map (fun c -> Char.priv_escape '"' c) (priv_chars s))
let priv_map_first f s = match priv_chars s with [] -> s | c :: rest -> priv_string (f c :: rest)
let uppercase_ascii s = map Char.uppercase_ascii s
let lowercase_ascii s = map Char.lowercase_ascii s
let capitalize_ascii s = priv_map_first Char.uppercase_ascii s
let uncapitalize_ascii s = priv_map_first Char.lowercase_ascii s
let uppercase s = map Char.uppercase s
let lowercase s = map Char.lowercase s
let capitalize s = priv_map_first Char.uppercase s
let uncapitalize s = priv_map_first Char.lowercase s

let rec priv_first (wanted : char) = function
  | [] -> None
  | c :: rest ->
      if c = wanted then Some 0
      else ( match priv_first wanted rest with Some index -> Some (index + 1) | None -> None)

let rec priv_last (wanted : char) = function
  | [] -> None
  | c :: rest -> (
      match priv_last wanted rest with
      | Some index -> Some (index + 1)
      | None -> if c = wanted then Some 0 else None)

let priv_found = function Some (index : int) -> index | None -> raise Not_found

let priv_forward name s start c =
  if start < 0 || start > length s then raise (Invalid_argument name)
  else
    match priv_first c (List.priv_drop start (priv_chars s)) with
    | Some index -> Some (start + index)
    | None -> None

let priv_backward name s start c =
  if start < -1 || start >= length s then raise (Invalid_argument name)
  else priv_last c (List.priv_take (start + 1) (priv_chars s))

let index_opt s c = priv_first c (priv_chars s)
let index s c = priv_found (index_opt s c)
let rindex_opt s c = priv_last c (priv_chars s)
let rindex s c = priv_found (rindex_opt s c)
let index_from s start c = priv_found (priv_forward "String.index_from / Bytes.index_from" s start c)
let index_from_opt s start c = priv_forward "String.index_from_opt / Bytes.index_from_opt" s start c
let rindex_from s start c = priv_found (priv_backward "String.rindex_from / Bytes.rindex_from" s start c)
let rindex_from_opt s start c = priv_backward "String.rindex_from_opt / Bytes.rindex_from_opt" s start c
let contains s c = List.mem c (priv_chars s)

let contains_from s start c =
  Option.is_some (priv_forward "String.contains_from / Bytes.contains_from" s start c)

let rcontains_from s start c =
  let name = "String.rcontains_from / Bytes.rcontains_from" in
  if start < 0 then raise (Invalid_argument name) else Option.is_some (priv_backward name s start c)

let to_seq s = List.to_seq (priv_chars s)
let to_seqi s = List.to_seq (List.mapi (fun index c -> (index, c)) (priv_chars s))
let of_seq seq = priv_string (List.of_seq seq)
let of_bytes bytes = priv_text bytes
let to_bytes s = priv_bytes (priv_chars s)

let priv_overwrite name s start bytes at count =
  let part = priv_part name s start count in
  let old = priv_bytes_chars bytes in
  if at < 0 || at > List.length old - count then raise (Invalid_argument name)
  else priv_bytes_store bytes (List.priv_take at old @ priv_chars part @ List.priv_drop (at + count) old)

let blit s start bytes at count = priv_overwrite "String.blit / Bytes.blit_string" s start bytes at count

(* Unknown. *)

val create : int -> bytes
val set : bytes -> int -> char -> unit
val fill : bytes -> int -> int -> char -> unit
val get_uint8 : string -> int -> int
val get_int8 : string -> int -> int
val get_uint16_ne : string -> int -> int
val get_uint16_be : string -> int -> int
val get_uint16_le : string -> int -> int
val get_int16_ne : string -> int -> int
val get_int16_be : string -> int -> int
val get_int16_le : string -> int -> int
val get_int32_ne : string -> int -> int32
val get_int32_be : string -> int -> int32
val get_int32_le : string -> int -> int32
val get_int64_ne : string -> int -> int64
val get_int64_be : string -> int -> int64
val get_int64_le : string -> int -> int64

(* Unsupported. *)

external unsafe_fill : bytes -> int -> int -> char -> unit = "%skolem.unsupported"

(* What these do out of bounds is not defined. *)

external unsafe_set : bytes -> int -> char -> unit = "%bytes_unsafe_set"

let unsafe_blit s start bytes at count = try blit s start bytes at count with Invalid_argument _ -> priv_out_of_bounds ()
