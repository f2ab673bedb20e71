import Control.Concurrent
import Control.Monad

node :: MVar Int -> Int -> MVar Int -> MVar Int -> IO ()
node winner me left right = forever $ do
  token <- takeMVar left
  if token == 0 then putMVar winner me else putMVar right $! token - 1

main :: IO ()
main = do
  [size, hops] <- map read . words <$> getContents
  winner <- newEmptyMVar
  links <- replicateM size newEmptyMVar
  mapM_ forkIO (zipWith3 (node winner) [1 ..] links (tail (cycle links)))
  putMVar (head links) hops
  takeMVar winner >>= print
