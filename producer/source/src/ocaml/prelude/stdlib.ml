(* Open in every file. It mentions no other module. *)

(* What the translation provides for the prelude alone. *)

external priv_chars : string -> char list = "%skolem.chars"
external priv_string : char list -> string = "%skolem.of_chars"
external priv_char : int -> char = "%identity"
external priv_bytes : char list -> bytes = "%skolem.array_of_list"
external priv_bytes_chars : bytes -> char list = "%skolem.array_to_list"
external priv_bytes_store : bytes -> char list -> unit = "%skolem.array_store"
external priv_same_key : 'a -> 'a -> bool = "%skolem.same_key"
external priv_order : ('a -> 'a -> int) -> 'a -> 'a -> int = "%skolem.order"
external priv_unmodelled : unit -> 'a = "%skolem.unmodelled"
external priv_out_of_bounds : unit -> 'a = "%skolem.out_of_bounds"

(* Types and exceptions. *)

type 'a ref = { mutable contents : 'a }
type ('a, 'e) result = Ok of 'a | Error of 'e
type nonrec ('a, 'b, 'c, 'd, 'e, 'f) format6 = ('a, 'b, 'c, 'd, 'e, 'f) format6
type ('a, 'b, 'c, 'd) format4 = ('a, 'b, 'c, 'c, 'c, 'd) format6
type ('a, 'b, 'c) format = ('a, 'b, 'c, 'c) format4
type in_channel
type out_channel
type fpclass = FP_normal | FP_subnormal | FP_zero | FP_infinite | FP_nan
type open_flag = Open_rdonly | Open_wronly | Open_append | Open_creat | Open_trunc | Open_excl | Open_binary | Open_text | Open_nonblock

exception Exit

external raise : exn -> 'a = "%raise"
external raise_notrace : exn -> 'a = "%raise"

let failwith message = raise (Failure message)
let invalid_arg message = raise (Invalid_argument message)
let priv_or_not_found = function Some x -> x | None -> raise Not_found

(* Comparison. *)

external ( = ) : 'a -> 'a -> bool = "%equal"
external ( <> ) : 'a -> 'a -> bool = "%notequal"
external ( < ) : 'a -> 'a -> bool = "%lessthan"
external ( > ) : 'a -> 'a -> bool = "%greaterthan"
external ( <= ) : 'a -> 'a -> bool = "%lessequal"
external ( >= ) : 'a -> 'a -> bool = "%greaterequal"
external compare : 'a -> 'a -> int = "%compare"
external ( == ) : 'a -> 'a -> bool = "%eq"
external ( != ) : 'a -> 'a -> bool = "%noteq"

let min first second = if first <= second then first else second
let max first second = if first >= second then first else second
let priv_same a b = compare a b = 0

(* Booleans, functions, pairs and references. *)

external not : bool -> bool = "%boolnot"
external ( && ) : bool -> bool -> bool = "%sequand"
external ( & ) : bool -> bool -> bool = "%sequand"
external ( || ) : bool -> bool -> bool = "%sequor"
external ( or ) : bool -> bool -> bool = "%sequor"
external ( |> ) : 'a -> ('a -> 'b) -> 'b = "%revapply"
external ( @@ ) : ('a -> 'b) -> 'a -> 'b = "%apply"
external ignore : 'a -> unit = "%ignore"
external fst : 'a * 'b -> 'a = "%field0"
external snd : 'a * 'b -> 'b = "%field1"
external ref : 'a -> 'a ref = "%makemutable"
external ( ! ) : 'a ref -> 'a = "%field0"
external ( := ) : 'a ref -> 'a -> unit = "%setfield0"
external incr : int ref -> unit = "%incr"
external decr : int ref -> unit = "%decr"

(* Integers. *)

external ( ~- ) : int -> int = "%negint"
external ( ~+ ) : int -> int = "%identity"
external ( + ) : int -> int -> int = "%addint"
external ( - ) : int -> int -> int = "%subint"
external ( * ) : int -> int -> int = "%mulint"
external ( / ) : int -> int -> int = "%divint"
external ( mod ) : int -> int -> int = "%modint"
external ( land ) : int -> int -> int = "%andint"
external ( lor ) : int -> int -> int = "%orint"
external ( lxor ) : int -> int -> int = "%xorint"
external ( lsl ) : int -> int -> int = "%lslint"
external ( lsr ) : int -> int -> int = "%lsrint"
external ( asr ) : int -> int -> int = "%asrint"
external succ : int -> int = "%succint"
external pred : int -> int = "%predint"

let abs n = if n < 0 then -n else n
let lnot n = -1 - n
let max_int = 4611686018427387903
let min_int = -4611686018427387904

(* Lists, characters and strings. *)

let rec ( @ ) front back = match front with [] -> back | x :: rest -> x :: (rest @ back)
let rec priv_copies n x = if n <= 0 then [] else x :: priv_copies (n - 1) x
let ( ^ ) front back = priv_string (priv_chars front @ priv_chars back)
let priv_text bytes = priv_string (priv_bytes_chars bytes)

external int_of_char : char -> int = "%identity"

let char_of_int n = if 0 <= n && n <= 255 then priv_char n else raise (Invalid_argument "char_of_int")
let string_of_bool b = if b then "true" else "false"
let bool_of_string_opt s = if s = "true" then Some true else if s = "false" then Some false else None

let bool_of_string s =
  match bool_of_string_opt s with Some b -> b | None -> raise (Invalid_argument "bool_of_string")

(* Decimal numerals go through negative numbers, as [min_int] has no opposite. *)

let priv_digit n = priv_char (48 + n)

let rec priv_digits negated =
  if negated > -10 then [ priv_digit (-negated) ]
  else priv_digits (negated / 10) @ [ priv_digit (-(negated mod 10)) ]

let string_of_int n = priv_string (if n < 0 then '-' :: priv_digits n else priv_digits (-n))

let rec priv_decimal negated = function
  | [] -> Some negated
  | c :: rest ->
      let digit = int_of_char c - 48 in
      if c = '_' then priv_decimal negated rest
      else if digit < 0 || digit > 9 then None
      else if negated < -461168601842738790 || (negated = -461168601842738790 && digit > 4) then None
      else priv_decimal ((10 * negated) - digit) rest

external priv_int_of_prefixed : string -> int option = "%skolem.pure"

let int_of_string_opt s =
  let negative, digits =
    match priv_chars s with '-' :: rest -> (true, rest) | '+' :: rest -> (false, rest) | cs -> (false, cs)
  in
  match digits with
  | [] | '_' :: _ -> None
  | '0' :: ('x' | 'X' | 'o' | 'O' | 'b' | 'B' | 'u' | 'U') :: _ -> priv_int_of_prefixed s
  | _ -> (
      match priv_decimal 0 digits with
      | None -> None
      | Some negated -> if negative then Some negated else if negated = min_int then None else Some (-negated))

let int_of_string s =
  match int_of_string_opt s with Some n -> n | None -> raise (Failure "int_of_string")

(* Output. It matters what is printed, and not which function prints it or when it is flushed. *)

external print_string : string -> unit = "%skolem.output"
external prerr_string : string -> unit = "%skolem.error_output"
external string_of_float : float -> string = "%skolem.pure"

let print_char c = print_string (priv_string [ c ])
let print_bytes bytes = print_string (priv_text bytes)
let print_int n = print_string (string_of_int n)
let print_float x = print_string (string_of_float x)
let print_newline () = print_string "\n"
let print_endline s = print_string (s ^ "\n")
let prerr_char c = prerr_string (priv_string [ c ])
let prerr_bytes bytes = prerr_string (priv_text bytes)
let prerr_int n = prerr_string (string_of_int n)
let prerr_float x = prerr_string (string_of_float x)
let prerr_newline () = prerr_string "\n"
let prerr_endline s = prerr_string (s ^ "\n")

(* Unknown functions that have no effect and always return. *)

external ( ~-. ) : float -> float = "%skolem.pure"
external ( ~+. ) : float -> float = "%skolem.pure"
external ( +. ) : float -> float -> float = "%skolem.pure"
external ( -. ) : float -> float -> float = "%skolem.pure"
external ( *. ) : float -> float -> float = "%skolem.pure"
external ( /. ) : float -> float -> float = "%skolem.pure"
external ( ** ) : float -> float -> float = "%skolem.pure"
external sqrt : float -> float = "%skolem.pure"
external exp : float -> float = "%skolem.pure"
external log : float -> float = "%skolem.pure"
external log10 : float -> float = "%skolem.pure"
external expm1 : float -> float = "%skolem.pure"
external log1p : float -> float = "%skolem.pure"
external cos : float -> float = "%skolem.pure"
external sin : float -> float = "%skolem.pure"
external tan : float -> float = "%skolem.pure"
external acos : float -> float = "%skolem.pure"
external asin : float -> float = "%skolem.pure"
external atan : float -> float = "%skolem.pure"
external atan2 : float -> float -> float = "%skolem.pure"
external hypot : float -> float -> float = "%skolem.pure"
external cosh : float -> float = "%skolem.pure"
external sinh : float -> float = "%skolem.pure"
external tanh : float -> float = "%skolem.pure"
external acosh : float -> float = "%skolem.pure"
external asinh : float -> float = "%skolem.pure"
external atanh : float -> float = "%skolem.pure"
external ceil : float -> float = "%skolem.pure"
external floor : float -> float = "%skolem.pure"
external abs_float : float -> float = "%skolem.pure"
external copysign : float -> float -> float = "%skolem.pure"
external mod_float : float -> float -> float = "%skolem.pure"
external frexp : float -> float * int = "%skolem.pure"
external ldexp : float -> int -> float = "%skolem.pure"
external modf : float -> float * float = "%skolem.pure"
external float : int -> float = "%skolem.pure"
external float_of_int : int -> float = "%skolem.pure"
external truncate : float -> int = "%skolem.pure"
external int_of_float : float -> int = "%skolem.pure"
external classify_float : float -> fpclass = "%skolem.pure"
external float_of_string_opt : string -> float option = "%skolem.pure"

(* Unknown. *)

val infinity : float
val neg_infinity : float
val nan : float
val max_float : float
val min_float : float
val epsilon_float : float
val float_of_string : string -> float
val stdin : in_channel
val stdout : out_channel
val stderr : out_channel
val read_line : unit -> string
val read_int_opt : unit -> int option
val read_int : unit -> int
val read_float_opt : unit -> float option
val read_float : unit -> float
val open_out : string -> out_channel
val open_out_bin : string -> out_channel
val open_out_gen : open_flag list -> int -> string -> out_channel
val flush : out_channel -> unit
val flush_all : unit -> unit
val output_char : out_channel -> char -> unit
val output_string : out_channel -> string -> unit
val output_bytes : out_channel -> bytes -> unit
val output : out_channel -> bytes -> int -> int -> unit
val output_substring : out_channel -> string -> int -> int -> unit
val output_byte : out_channel -> int -> unit
val output_binary_int : out_channel -> int -> unit
val seek_out : out_channel -> int -> unit
val pos_out : out_channel -> int
val out_channel_length : out_channel -> int
val close_out : out_channel -> unit
val close_out_noerr : out_channel -> unit
val set_binary_mode_out : out_channel -> bool -> unit
val open_in : string -> in_channel
val open_in_bin : string -> in_channel
val open_in_gen : open_flag list -> int -> string -> in_channel
val input_char : in_channel -> char
val input_line : in_channel -> string
val input : in_channel -> bytes -> int -> int -> int
val really_input : in_channel -> bytes -> int -> int -> unit
val really_input_string : in_channel -> int -> string
val input_byte : in_channel -> int
val input_binary_int : in_channel -> int
val seek_in : in_channel -> int -> unit
val pos_in : in_channel -> int
val in_channel_length : in_channel -> int
val close_in : in_channel -> unit
val close_in_noerr : in_channel -> unit
val set_binary_mode_in : in_channel -> bool -> unit
val string_of_format : ('a, 'b, 'c, 'd, 'e, 'f) format6 -> string
val format_of_string : ('a, 'b, 'c, 'd, 'e, 'f) format6 -> ('a, 'b, 'c, 'd, 'e, 'f) format6
val ( ^^ ) : ('a, 'b, 'c, 'd, 'e, 'f) format6 -> ('f, 'b, 'c, 'e, 'g, 'h) format6 -> ('a, 'b, 'c, 'd, 'g, 'h) format6
val exit : int -> 'a
val at_exit : (unit -> unit) -> unit
val valid_float_lexem : string -> string
val do_at_exit : unit -> unit

(* Unsupported. *)

external __LOC__ : string = "%skolem.unsupported"
external __FILE__ : string = "%skolem.unsupported"
external __LINE__ : int = "%skolem.unsupported"
external __MODULE__ : string = "%skolem.unsupported"
external __POS__ : string * int * int * int = "%skolem.unsupported"
external __FUNCTION__ : string = "%skolem.unsupported"
external __LOC_OF__ : 'a -> string * 'a = "%skolem.unsupported"
external __LINE_OF__ : 'a -> int * 'a = "%skolem.unsupported"
external __POS_OF__ : 'a -> (string * int * int * int) * 'a = "%skolem.unsupported"
external output_value : out_channel -> 'a -> unit = "%skolem.unsupported"
external input_value : in_channel -> 'a = "%skolem.unsupported"
external unsafe_really_input : in_channel -> bytes -> int -> int -> unit = "%skolem.unsupported"
