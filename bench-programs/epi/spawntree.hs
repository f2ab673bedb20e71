import Control.Concurrent
import Control.Monad

tree :: Int -> Int -> MVar Int -> IO ()
tree first 1 parent = putMVar parent first
tree first leaves parent = do
  answers <- newEmptyMVar
  let share = leaves `quot` 10
  forM_ [0 .. 9] $ \child -> forkIO (tree (first + child * share) share answers)
  sums <- replicateM 10 (takeMVar answers)
  putMVar parent $! sum sums

main :: IO ()
main = do
  leaves <- readLn
  root <- newEmptyMVar
  _ <- forkIO (tree 0 leaves root)
  takeMVar root >>= print
