{-# LANGUAGE BangPatterns #-}
import Control.Concurrent
import Control.Monad
import Data.IORef
import qualified Data.Map.Strict as Map
import Data.Unique

type Key = (Unique, Unique)
type Table = IORef (Map.Map Key (MVar Int))

-- Whoever comes first makes the mailbox, and whoever comes second removes it from the table.
mailbox :: Table -> Key -> IO (MVar Int)
mailbox table key = do
  fresh <- newEmptyMVar
  atomicModifyIORef' table $ \boxes -> case Map.lookup key boxes of
    Just box -> (Map.delete key boxes, box)
    Nothing -> (Map.insert key fresh boxes, fresh)

clerk :: Table -> MVar (Key, Int) -> IO ()
clerk table desk = forever $ do
  (key, n) <- takeMVar desk
  box <- mailbox table key
  putMVar box $! 2 * n + 1

client :: Table -> MVar (Key, Int) -> Int -> Int -> Unique -> IO Int
client _ _ 0 !total _ = pure total
client table desk requests !total me = do
  ticket <- newUnique
  putMVar desk ((me, ticket), requests)
  n <- mailbox table (me, ticket) >>= takeMVar
  client table desk (requests - 1) (total + n) me

main :: IO ()
main = do
  [clients, requests] <- map read . words <$> getContents
  table <- newIORef Map.empty
  desk <- newEmptyMVar
  done <- newEmptyMVar
  _ <- forkIO (clerk table desk)
  replicateM_ clients $ forkIO (newUnique >>= client table desk requests 0 >>= putMVar done)
  replicateM clients (takeMVar done) >>= print . sum
