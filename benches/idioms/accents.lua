-- Lua cannot index UTF-8, so the text is an array of codes.
local seed = 1
local function random(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

local function text(size)
  local codes = {}
  for i = 1, size do codes[i] = random(4) end
  return codes
end

local whole, count = text(300000), 0
for _ = 1, 6 do
  local pattern = text(4)
  for start = 0, #whole - 4 do
    local k = 1
    while k <= #pattern and whole[start + k] == pattern[k] do k = k + 1 end
    if k > #pattern then count = count + 1 end
  end
end
print(count)
