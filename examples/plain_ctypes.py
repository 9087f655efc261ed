"""dictrs with nothing but ctypes. Usage: python plain_ctypes.py PATH/libdictrs.so"""

import ctypes
import sys
from ctypes import c_char_p, c_ulong, c_void_p

if len(sys.argv) != 2:
    sys.exit(__doc__)

lib = ctypes.CDLL(sys.argv[1])
lib.dictCreate.argtypes, lib.dictCreate.restype = [c_void_p, c_void_p], c_void_p
lib.dictAdd.argtypes = [c_void_p, c_char_p, c_void_p]
lib.dictFetchValue.argtypes, lib.dictFetchValue.restype = [c_void_p, c_char_p], c_void_p
lib.dictSize.argtypes, lib.dictSize.restype = [c_void_p], c_ulong
lib.dictRelease.argtypes, lib.dictRelease.restype = [c_void_p], None

string_keys = ctypes.addressof(c_void_p.in_dll(lib, "dictrsTypeString"))
d = lib.dictCreate(string_keys, None)
lib.dictAdd(d, b"apple", 3)
lib.dictAdd(d, b"pear", 5)
print(f"{lib.dictSize(d)} fruits; apple = {lib.dictFetchValue(d, b'apple')}")
lib.dictRelease(d)
