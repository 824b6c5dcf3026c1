type right = Read | Write | Execute

type t = { read : bool; write : bool; execute : bool }

let none = { read = false; write = false; execute = false }
let allows t = function Read -> t.read | Write -> t.write | Execute -> t.execute

let set value right t =
  match right with
  | Read -> { t with read = value }
  | Write -> { t with write = value }
  | Execute -> { t with execute = value }

let grant = set true
let revoke = set false
let union a b = { read = a.read || b.read; write = a.write || b.write; execute = a.execute || b.execute }

let to_string t =
  let flag on letter = if on then letter else "-" in
  String.concat "" [ flag t.read "r"; flag t.write "w"; flag t.execute "x" ]
