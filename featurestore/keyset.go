package featurestore

import "github.com/zeebo/xxh3"

// A keyHash stands for a key in a writer's memory. Among a billion keys, the chance that two share
// their 96 bits is one in 10¹¹.
type keyHash [3]uint32

func hashKey(key string) keyHash {
	hash := xxh3.HashString128(key)
	return keyHash{uint32(hash.Lo), uint32(hash.Lo >> 32), uint32(hash.Hi)}
}
