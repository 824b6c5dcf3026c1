type t = char

let code c = int_of_char c
let chr n = if 0 <= n && n <= 255 then priv_char n else raise (Invalid_argument "Char.chr")
let unsafe_chr n = if 0 <= n && n <= 255 then priv_char n else priv_unmodelled ()
let equal (a : char) b = a = b

(* Not -1, 0 or 1, unlike the polymorphic comparison. *)
let compare a b = code a - code b
let lowercase_ascii c = if 'A' <= c && c <= 'Z' then priv_char (code c + 32) else c
let uppercase_ascii c = if 'a' <= c && c <= 'z' then priv_char (code c - 32) else c

(* Latin-1 has letters from 192 to 254, but for the signs at 215 and 247 and the 223 between. *)
let lowercase c =
  if 192 <= code c && code c <= 222 && code c <> 215 then priv_char (code c + 32)
  else lowercase_ascii c

let uppercase c =
  if 224 <= code c && code c <= 254 && code c <> 247 then priv_char (code c - 32)
  else uppercase_ascii c

(* [c] as it is written in a literal that ends at [quote]. *)
let priv_escape quote c =
  if c = quote || c = '\\' then [ '\\'; c ]
  else if ' ' <= c && c <= '~' then [ c ]
  else if c = '\n' then [ '\\'; 'n' ]
  else if c = '\t' then [ '\\'; 't' ]
  else if c = '\r' then [ '\\'; 'r' ]
  else if c = '\b' then [ '\\'; 'b' ]
  else [ '\\'; priv_digit (code c / 100); priv_digit (code c / 10 mod 10); priv_digit (code c mod 10) ]

let escaped c = priv_string (priv_escape '\'' c)
