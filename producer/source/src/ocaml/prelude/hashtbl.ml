(* The bindings, newest first. Buckets are not modelled, so all that shows their order is unsupported. *)
type ('a, 'b) t = { mutable priv_bindings : ('a * 'b) list } [@@skolem.hidden]

let create ?random:(_ : bool option) (_ : int) = { priv_bindings = [] }
let clear table = table.priv_bindings <- []
let reset table = table.priv_bindings <- []
let copy table = { priv_bindings = table.priv_bindings }
let length table = List.length table.priv_bindings

let rec priv_lookup key = function
  | [] -> None
  | (k, value) :: older -> if priv_same_key k key then Some value else priv_lookup key older

let rec priv_all key = function
  | [] -> []
  | (k, value) :: older -> if priv_same_key k key then value :: priv_all key older else priv_all key older

let rec priv_without key = function
  | [] -> []
  | (k, value) :: older -> if priv_same_key k key then older else (k, value) :: priv_without key older

let add table key value = table.priv_bindings <- (key, value) :: table.priv_bindings
let find_opt table key = priv_lookup key table.priv_bindings
let find table key = match find_opt table key with Some value -> value | None -> raise Not_found
let find_all table key = priv_all key table.priv_bindings
let mem table key = match find_opt table key with Some _ -> true | None -> false
let remove table key = table.priv_bindings <- priv_without key table.priv_bindings
let replace table key value = table.priv_bindings <- (key, value) :: priv_without key table.priv_bindings
let add_seq table seq = Seq.iter (fun (key, value) -> add table key value) seq
let replace_seq table seq = Seq.iter (fun (key, value) -> replace table key value) seq

let of_seq seq =
  let table = { priv_bindings = [] } in
  replace_seq table seq;
  table

type statistics = { num_bindings : int; num_buckets : int; max_bucket_length : int; bucket_histogram : int array }

module type HashedType = sig
  type t
  val equal : t -> t -> bool
  val hash : t -> int
end

module type S = sig
  type key
  type 'a t
  val create : int -> 'a t
  val clear : 'a t -> unit
  val reset : 'a t -> unit
  val copy : 'a t -> 'a t
  val add : 'a t -> key -> 'a -> unit
  val remove : 'a t -> key -> unit
  val find : 'a t -> key -> 'a
  val find_opt : 'a t -> key -> 'a option
  val find_all : 'a t -> key -> 'a list
  val replace : 'a t -> key -> 'a -> unit
  val mem : 'a t -> key -> bool
  val iter : (key -> 'a -> unit) -> 'a t -> unit
  val filter_map_inplace : (key -> 'a -> 'a option) -> 'a t -> unit
  val fold : (key -> 'a -> 'b -> 'b) -> 'a t -> 'b -> 'b
  val length : 'a t -> int
  val stats : 'a t -> statistics
  val to_seq : 'a t -> (key * 'a) Seq.t
  val to_seq_keys : 'a t -> key Seq.t
  val to_seq_values : 'a t -> 'a Seq.t
  val add_seq : 'a t -> (key * 'a) Seq.t -> unit
  val replace_seq : 'a t -> (key * 'a) Seq.t -> unit
  val of_seq : (key * 'a) Seq.t -> 'a t
end

module Make (Key : HashedType) = struct
  let priv_argument = (Key.equal, Key.hash)
  type key = Key.t
  type 'a t = { priv_unknown : (key * 'a) list } [@@skolem.hidden]

  external create : int -> 'a t = "%skolem.unsupported"
  external clear : 'a t -> unit = "%skolem.unsupported"
  external reset : 'a t -> unit = "%skolem.unsupported"
  external copy : 'a t -> 'a t = "%skolem.unsupported"
  external add : 'a t -> key -> 'a -> unit = "%skolem.unsupported"
  external remove : 'a t -> key -> unit = "%skolem.unsupported"
  external find : 'a t -> key -> 'a = "%skolem.unsupported"
  external find_opt : 'a t -> key -> 'a option = "%skolem.unsupported"
  external find_all : 'a t -> key -> 'a list = "%skolem.unsupported"
  external replace : 'a t -> key -> 'a -> unit = "%skolem.unsupported"
  external mem : 'a t -> key -> bool = "%skolem.unsupported"
  external iter : (key -> 'a -> unit) -> 'a t -> unit = "%skolem.unsupported"
  external filter_map_inplace : (key -> 'a -> 'a option) -> 'a t -> unit = "%skolem.unsupported"
  external fold : (key -> 'a -> 'b -> 'b) -> 'a t -> 'b -> 'b = "%skolem.unsupported"
  external length : 'a t -> int = "%skolem.unsupported"
  external stats : 'a t -> statistics = "%skolem.unsupported"
  external to_seq : 'a t -> (key * 'a) Seq.t = "%skolem.unsupported"
  external to_seq_keys : 'a t -> key Seq.t = "%skolem.unsupported"
  external to_seq_values : 'a t -> 'a Seq.t = "%skolem.unsupported"
  external add_seq : 'a t -> (key * 'a) Seq.t -> unit = "%skolem.unsupported"
  external replace_seq : 'a t -> (key * 'a) Seq.t -> unit = "%skolem.unsupported"
  external of_seq : (key * 'a) Seq.t -> 'a t = "%skolem.unsupported"
end

module type SeededHashedType = sig
  type t
  val equal : t -> t -> bool
  val hash : int -> t -> int
end

module type SeededS = sig
  type key
  type 'a t
  val create : ?random:bool -> int -> 'a t
  val clear : 'a t -> unit
  val reset : 'a t -> unit
  val copy : 'a t -> 'a t
  val add : 'a t -> key -> 'a -> unit
  val remove : 'a t -> key -> unit
  val find : 'a t -> key -> 'a
  val find_opt : 'a t -> key -> 'a option
  val find_all : 'a t -> key -> 'a list
  val replace : 'a t -> key -> 'a -> unit
  val mem : 'a t -> key -> bool
  val iter : (key -> 'a -> unit) -> 'a t -> unit
  val filter_map_inplace : (key -> 'a -> 'a option) -> 'a t -> unit
  val fold : (key -> 'a -> 'b -> 'b) -> 'a t -> 'b -> 'b
  val length : 'a t -> int
  val stats : 'a t -> statistics
  val to_seq : 'a t -> (key * 'a) Seq.t
  val to_seq_keys : 'a t -> key Seq.t
  val to_seq_values : 'a t -> 'a Seq.t
  val add_seq : 'a t -> (key * 'a) Seq.t -> unit
  val replace_seq : 'a t -> (key * 'a) Seq.t -> unit
  val of_seq : (key * 'a) Seq.t -> 'a t
end

module MakeSeeded (Key : SeededHashedType) = struct
  let priv_argument = (Key.equal, Key.hash)
  type key = Key.t
  type 'a t = { priv_unknown : (key * 'a) list } [@@skolem.hidden]

  external create : ?random:bool -> int -> 'a t = "%skolem.unsupported"
  external clear : 'a t -> unit = "%skolem.unsupported"
  external reset : 'a t -> unit = "%skolem.unsupported"
  external copy : 'a t -> 'a t = "%skolem.unsupported"
  external add : 'a t -> key -> 'a -> unit = "%skolem.unsupported"
  external remove : 'a t -> key -> unit = "%skolem.unsupported"
  external find : 'a t -> key -> 'a = "%skolem.unsupported"
  external find_opt : 'a t -> key -> 'a option = "%skolem.unsupported"
  external find_all : 'a t -> key -> 'a list = "%skolem.unsupported"
  external replace : 'a t -> key -> 'a -> unit = "%skolem.unsupported"
  external mem : 'a t -> key -> bool = "%skolem.unsupported"
  external iter : (key -> 'a -> unit) -> 'a t -> unit = "%skolem.unsupported"
  external filter_map_inplace : (key -> 'a -> 'a option) -> 'a t -> unit = "%skolem.unsupported"
  external fold : (key -> 'a -> 'b -> 'b) -> 'a t -> 'b -> 'b = "%skolem.unsupported"
  external length : 'a t -> int = "%skolem.unsupported"
  external stats : 'a t -> statistics = "%skolem.unsupported"
  external to_seq : 'a t -> (key * 'a) Seq.t = "%skolem.unsupported"
  external to_seq_keys : 'a t -> key Seq.t = "%skolem.unsupported"
  external to_seq_values : 'a t -> 'a Seq.t = "%skolem.unsupported"
  external add_seq : 'a t -> (key * 'a) Seq.t -> unit = "%skolem.unsupported"
  external replace_seq : 'a t -> (key * 'a) Seq.t -> unit = "%skolem.unsupported"
  external of_seq : (key * 'a) Seq.t -> 'a t = "%skolem.unsupported"
end

(* Unknown. *)

val randomize : unit -> unit
val is_randomized : unit -> bool
val hash : 'a -> int
val seeded_hash : int -> 'a -> int
val hash_param : int -> int -> 'a -> int
val seeded_hash_param : int -> int -> int -> 'a -> int

(* Unsupported. *)

external iter : ('a -> 'b -> unit) -> ('a, 'b) t -> unit = "%skolem.unsupported"
external filter_map_inplace : ('a -> 'b -> 'b option) -> ('a, 'b) t -> unit = "%skolem.unsupported"
external fold : ('a -> 'b -> 'c -> 'c) -> ('a, 'b) t -> 'c -> 'c = "%skolem.unsupported"
external rebuild : ?random:bool -> ('a, 'b) t -> ('a, 'b) t = "%skolem.unsupported"
external stats : ('a, 'b) t -> statistics = "%skolem.unsupported"
external to_seq : ('a, 'b) t -> ('a * 'b) Seq.t = "%skolem.unsupported"
external to_seq_keys : ('a, 'b) t -> 'a Seq.t = "%skolem.unsupported"
external to_seq_values : ('a, 'b) t -> 'b Seq.t = "%skolem.unsupported"
