type form = { name : string; age : int; email : string option; terms : bool }
type account = { login : string; adult : bool; contact : string }

let ( let* ) = Result.bind
let require condition message = if condition then Ok () else Error message

let check_name ~taken name =
  let* () = require (name <> "") "name is empty" in
  let* () = require (String.length name <= 16) "name is too long" in
  let* () = require (not (taken name)) "name is taken" in
  Ok (String.lowercase_ascii name)

let check_email email =
  let* address = Option.to_result ~none:"no email" email in
  let* () = require (String.contains address '@') "bad email" in
  Ok address

let validate ~taken { name; age; email; terms } =
  let* login = check_name ~taken name in
  let* () = require (13 <= age && age <= 130) "bad age" in
  let* contact = check_email email in
  let* () = require terms "terms not accepted" in
  Ok { login; adult = age > 17; contact }
