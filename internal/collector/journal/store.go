package journal

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// storeName is the file of the application topics. In format 1 it has the bucket "meta" with
// "format", and the bucket "entries" with checksummed values under the relay's own keys.
const storeName = "topics.db"

// A Store is a table on disk beside a journal, for what is replaced and deleted one by one.
type Store struct{ db *bolt.DB }

// OpenStore opens the store in a journal's folder, and gives load all that it holds, by rising key.
func OpenStore(folder string, load func(key, value []byte) error) (*Store, error) {
	path := filepath.Join(folder, storeName)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := createFile(path, func(tx *bolt.Tx, _ *bolt.Bucket) error {
			_, err := tx.CreateBucket(entriesBucket)
			return err
		}); err != nil {
			return nil, err
		}
	}
	err := inspect(path, func(tx *bolt.Tx, _ *bolt.Bucket) error {
		return tx.Bucket(entriesBucket).ForEach(func(key, value []byte) error {
			content, err := unsealed(key, value)
			if err != nil {
				return err
			}
			return load(slices.Clone(key), slices.Clone(content))
		})
	})
	if err != nil {
		return nil, err
	}
	db, err := openFile(path, false)
	if err != nil {
		return nil, refuse(path, err)
	}
	return &Store{db}, nil
}

// Commit makes changes, and returns once they are on disk. A nil value deletes its key.
func (s *Store) Commit(changes map[string][]byte) error {
	return s.db.Update(func(tx *bolt.Tx) (err error) {
		bucket := tx.Bucket(entriesBucket)
		for key, value := range changes {
			if value == nil {
				err = errors.Join(err, bucket.Delete([]byte(key)))
			} else {
				err = errors.Join(err, bucket.Put([]byte(key), sealed([]byte(key), value)))
			}
		}
		return err
	})
}

// Close lets go of the file.
func (s *Store) Close() error { return s.db.Close() }
