-- Uses the language server from a real editor, set up as docs/editors.md says.
-- With `catbird` on the path: nvim --headless --clean -n -c 'luafile tests/editors/neovim.lua'

local function same(seen, expected)
  assert(vim.deep_equal(seen, expected), vim.inspect(seen) .. " is not " .. vim.inspect(expected))
end

local function await(what, is_done)
  assert(vim.wait(60000, is_done, 10), "no " .. what)
end

local function line(number)
  return vim.fn.getline(number)
end

local function move_to(number, piece)
  vim.api.nvim_win_set_cursor(0, { number, line(number):find(piece, 1, true) - 1 })
end

local function ask(method, params)
  local answers = vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000)
  return select(2, next(answers)).result
end

local function session()
  local manual = table.concat(vim.fn.readfile("docs/editors.md"), "\n")
  assert(loadstring(manual:match("```lua\n(.-)```")))()
  local folder = vim.fn.tempname() .. " é"
  vim.fn.mkdir(folder)
  vim.api.nvim_set_current_dir(folder)
  vim.fn.writefile({ "# Multiplies by itself.", "DEFINE größe == dup *." }, "lib.joy")
  vim.fn.writefile({ '"lib.joy" include.', '"😀é" size   größe swpa.' }, "main.joy")
  vim.cmd("edit main.joy")

  await("diagnostic", function() return #vim.diagnostic.get(0) == 1 end)
  local fault = vim.diagnostic.get(0)[1]
  same(line(fault.lnum + 1):sub(fault.col + 1, fault.end_col), "swpa")
  vim.api.nvim_buf_set_text(0, fault.lnum, fault.col, fault.lnum, fault.end_col, { "succ" })
  await("clean file", function() return #vim.diagnostic.get(0) == 0 end)

  local whole = vim.lsp.util.make_formatting_params()
  vim.lsp.util.apply_text_edits(ask("formatting", whole), vim.fn.bufnr(), "utf-16")
  same(vim.fn.getline(1, "$"), { '"lib.joy" include.', '"😀é" size größe succ.' })

  move_to(2, "ße")
  local here = vim.lsp.util.make_position_params()
  local hover = ask("hover", here).contents.value
  assert(hover:find("größe : 1 -> 1", 1, true) and hover:find("Multiplies by itself."), hover)
  same(ask("completion", here).items[1].label, "größe")

  vim.lsp.buf.definition()
  await("jump", function() return vim.fn.expand("%:t") == "lib.joy" end)
  same(vim.api.nvim_win_get_cursor(0), { 2, 7 })
  vim.lsp.buf.references()
  await("references", function() return #vim.fn.getqflist() == 2 end)
  local use = vim.fn.getqflist()[2]
  same({ vim.fn.bufname(use.bufnr):match("[^/]*$"), use.text:sub(use.col) }, { "main.joy", "größe succ." })
end

local has_passed, failure = xpcall(session, debug.traceback)
io.stdout:write(has_passed and "neovim: ok\n" or failure .. "\n")
vim.cmd(has_passed and "qall!" or "cquit!")
