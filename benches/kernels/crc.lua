-- LuaJIT has a library for what Lua 5.4 has operators for.
local source = jit and [[
  local xor, mask, left, right = bit.bxor, bit.band, bit.lshift, bit.rshift
  local entries, crc, state = {}, -1, 1
  for i = 0, 255 do
    local entry = i
    for _ = 1, 8 do entry = mask(entry, 1) == 1 and xor(right(entry, 1), 0xEDB88320) or right(entry, 1) end
    entries[i] = entry
  end
  for _ = 1, 6000000 do
    state = xor(state, left(state, 13))
    state = xor(state, right(state, 17))
    state = xor(state, left(state, 5))
    crc = xor(entries[mask(xor(crc, state), 255)], right(crc, 8))
  end
  return xor(crc, -1) % 2 ^ 32
]] or [[
  local entries, crc, state = {}, 0xFFFFFFFF, 1
  for i = 0, 255 do
    local entry = i
    for _ = 1, 8 do entry = entry & 1 == 1 and entry >> 1 ~ 0xEDB88320 or entry >> 1 end
    entries[i] = entry
  end
  for _ = 1, 6000000 do
    state = (state ~ state << 13) & 0xFFFFFFFF
    state = state ~ state >> 17
    state = (state ~ state << 5) & 0xFFFFFFFF
    crc = entries[(crc ~ state) & 255] ~ crc >> 8
  end
  return crc ~ 0xFFFFFFFF
]]
print(string.format("%d", load(source)()))
