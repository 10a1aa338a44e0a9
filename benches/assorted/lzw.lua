local seed = 99
local function random(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

local CHARACTER, ALPHABET = "[^\128-\191][\128-\191]*", " abcdefghé"
local PIECES = { "abc ", "dé ", "fade ", "bag ", "head ", "café ", "egg ", "a " }

local function compress(text)
  local known, size, codes, prefix = {}, 0, {}, ""
  for c in ALPHABET:gmatch(CHARACTER) do known[c], size = size, size + 1 end
  for c in text:gmatch(CHARACTER) do
    local longer = prefix .. c
    if known[longer] then
      prefix = longer
    else
      codes[#codes + 1], known[longer], size, prefix = known[prefix], size, size + 1, c
    end
  end
  codes[#codes + 1] = known[prefix]
  return codes
end

local function expand(codes)
  local known = {}
  for c in ALPHABET:gmatch(CHARACTER) do known[#known + 1] = c end
  local parts = { known[codes[1] + 1] }
  for i = 2, #codes do
    local previous = parts[i - 1]
    local part = known[codes[i] + 1] or previous .. previous:match(CHARACTER)
    known[#known + 1], parts[i] = previous .. part:match(CHARACTER), part
  end
  return table.concat(parts)
end

local chosen = {}
for i = 1, 250000 do chosen[i] = PIECES[random(8) + 1] end
local text = table.concat(chosen)
local codes, hash = compress(text), 0
for i = 1, #codes do hash = (hash * 31 + codes[i]) % 1000000007 end
print(#codes)
print(string.format("%d", hash))
print(expand(codes) == text)
